-- Alignments, and their distinct columns.

include "string.mc"

type Taxon
con Taxon : {name : String, sequence : String} -> Taxon

let _sequence : Taxon -> String = lam taxon. match taxon with Taxon row in row.sequence
let taxonNames : [Taxon] -> [String] = lam taxa.
  map (lam taxon. match taxon with Taxon row in row.name) taxa

let siteCount : [Taxon] -> Int = lam taxa.
  if null taxa then error "the alignment has no taxa" else length (_sequence (head taxa))

let _checkedSites : [Taxon] -> Int = lam taxa.
  let count = siteCount taxa in
  let k = _first (lam k. neqi (length (_sequence (get taxa k))) count) (length taxa) in
  if eqi k (length taxa) then count
  else error (join [
    "`", get (taxonNames taxa) k, "` has ", int2string (length (_sequence (get taxa k))),
      " sites, but `",
    head (taxonNames taxa), "` has ", int2string count, "; align the sequences first"])

-- A letter's place here has the bits 1, 2, 4 and 8 for the A, C, G and T that it allows.
let _letters : String = "!ACMGRSVTWYHKDBN"

-- 0 if it is no base.
let _basesOf : Char -> Int = lam letter.
  let upper = char2upper letter in
  let usual = if eqc upper 'U' then 'T' else if any (eqc upper) "-?X" then 'N' else upper in
  modi (_first (lam k. eqc (get _letters k) usual) 16) 16

-- The distinct columns, as a row of `_basesOf` for each taxon. They start with four parts of the
-- size `quarter` that have the same counts: see `_overSites`.
let _patterns : [Taxon] -> {rows : [[Int]], counts : [Float], quarter : Int} = lam taxa.
  let code = lam site. lam taxon.
    match taxon with Taxon row in
    let bases = _basesOf (get row.sequence site) in
    if gti bases 0 then bases
    else error (join [
      "`", row.name, "` has `", [get row.sequence site], "` at site ", int2string (addi site 1),
      ", which is no base, ambiguity code, `-` or `?`"])
  in
  let columns = sort (seqCmp subi) (create (_checkedSites taxa) (lam site. map (code site) taxa)) in
  let isNew = lam k.
    if eqi k 0 then true else neqi (seqCmp subi (get columns (subi k 1)) (get columns k)) 0
  in
  let starts = snoc (filter isNew (create (length columns) (lam k. k))) (length columns) in
  let runs =
    create (subi (length starts) 1)
      (lam k. (get starts k, subi (get starts (addi k 1)) (get starts k)))
  in
  let runs = sort (lam l : (Int, Int). lam r : (Int, Int). subi l.1 r.1) runs in
  recursive let group = lam k. lam fours. lam rest.
    if geqi k (length runs) then (fours, rest)
    else if eqi (get runs k).1 (if lti (addi k 3) (length runs) then (get runs (addi k 3)).1 else 0)
    then group (addi k 4) (snoc fours k) rest
    else group (addi k 1) fours (snoc rest k)
  in
  match group 0 [] [] with (fours, rest) in
  let quarter = length fours in
  let place = lam k.
    if lti k (muli 4 quarter) then addi (get fours (modi k quarter)) (divi k quarter)
    else get rest (subi k (muli 4 quarter))
  in
  let runs = create (length runs) (lam k. get runs (place k)) in
  {rows = create (length taxa)
    (lam row. map (lam run : (Int, Int). get (get columns run.0) row) runs),
   counts = map (lam run : (Int, Int). int2float run.1) runs,
   quarter = quarter}

-- For a pruning of one's own: the distinct columns, and how often each occurs.
let sitePatterns : [Taxon] -> {taxa : [Taxon], counts : [Float]} = lam taxa.
  let found = _patterns taxa in
  let spelt = lam name. lam row. Taxon {name = name, sequence = map (get _letters) row} in
  {taxa = zipWith spelt (taxonNames taxa) found.rows, counts = found.counts}

-- For each site, 1 for each of A, C, G and T that its letter allows, and 0 for the others.
let allowedBases : Taxon -> [[Float]] = lam taxon.
  let row = lam letter.
    let bases = _basesOf letter in
    (if gti bases 0 then ()
     else error (join ["`", [letter], "` is no base, ambiguity code, `-` or `?`"]));
    create 4 (lam k. int2float (modi (srli bases k) 2))
  in map row (_sequence taxon)
