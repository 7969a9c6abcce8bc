-- Alignments, and their distribution on a tree.

include "phylo/once/pruning.mc"
include "phylo/substitution.mc"
include "phylo/tree.mc"

type Taxon
con Taxon : {name : String, sequence : String} -> Taxon

let _sequence : Taxon -> String = lam taxon. match taxon with Taxon row in row.sequence
let taxonNames : [Taxon] -> [String] = lam taxa. map (lam taxon. match taxon with Taxon row in row.name) taxa

let siteCount : [Taxon] -> Int = lam taxa.
  if null taxa then error "the alignment has no taxa" else length (_sequence (head taxa))

let _checkedSites : [Taxon] -> Int = lam taxa.
  let count = siteCount taxa in
  let k = _first (lam k. neqi (length (_sequence (get taxa k))) count) (length taxa) in
  if eqi k (length taxa) then count
  else error (join [
    "`", get (taxonNames taxa) k, "` has ", int2string (length (_sequence (get taxa k))), " sites, but `",
    head (taxonNames taxa), "` has ", int2string count, "; align the sequences first"])

-- A letter's place here has the bits 1, 2, 4 and 8 for the A, C, G and T that it allows.
let _letters : String = "!ACMGRSVTWYHKDBN"

-- 0 if it is no base.
let _basesOf : Char -> Int = lam letter.
  let upper = char2upper letter in
  let usual = if eqc upper 'U' then 'T' else if any (eqc upper) "-?X" then 'N' else upper in
  modi (_first (lam k. eqc (get _letters k) usual) 16) 16

-- The distinct columns, as a row of `_basesOf` for each taxon. They start with four parts of the size
-- `quarter` that have the same counts: see `_overSites`.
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
  let isNew = lam k. if eqi k 0 then true else neqi (seqCmp subi (get columns (subi k 1)) (get columns k)) 0 in
  let starts = snoc (filter isNew (create (length columns) (lam k. k))) (length columns) in
  let runs = create (subi (length starts) 1) (lam k. (get starts k, subi (get starts (addi k 1)) (get starts k))) in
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
  {rows = create (length taxa) (lam row. map (lam run : (Int, Int). get (get columns run.0) row) runs),
   counts = map (lam run : (Int, Int). int2float run.1) runs,
   quarter = quarter}

-- For a pruning of one's own: the distinct columns, and how often each occurs.
let sitePatterns : [Taxon] -> ([Taxon], [Float]) = lam taxa.
  let found = _patterns taxa in
  (zipWith (lam name. lam row. Taxon {name = name, sequence = map (get _letters) row}) (taxonNames taxa) found.rows,
   found.counts)

-- For each site, 1 for each of A, C, G and T that its letter allows, and 0 for the others.
let allowedBases : Taxon -> [[Float]] = lam taxon.
  let row = lam letter.
    let bases = _basesOf letter in
    (if gti bases 0 then () else error (join ["`", [letter], "` is no base, ambiguity code, `-` or `?`"]));
    create 4 (lam k. int2float (modi (srli bases k) 2))
  in map row (_sequence taxon)

-- The chances of A, C, G and T after some time, in a row for each base before it.
let transitionChances : Substitution -> Float -> [[Float]] = lam model. lam time.
  let flat = _transitions model time in create 4 (lam i. create 4 (lam j. get flat (addi (muli 4 i) j)))

let _checkLength : Float -> () = lam time.
  if and (geqf time 0.) (ltf time inf) then ()
  else error (concat "a branch needs a finite length that is not negative, but has " (float2string time))

let _logLikelihood : Phylogeny -> Substitution -> [Float] -> [Taxon] -> Float =
  lam tree. lam model. lam classes. lam taxa.
    let names = taxonNames taxa in
    let hash = _checkNames 1 names in
    let found = _patterns taxa in
    let rows = sort (lam l : (String, [Int]). lam r : (String, [Int]). _cmpNames l.0 r.0) (zip names found.rows) in
    -- A name that has no row gets another's, and shows in the hash.
    let rowOf = lam name.
      let place = lowerBoundBinarySearch (lam row : (String, [Int]). _cmpNames row.0 name) rows in
      (get rows (match place with Some k then k else 0)).1
    in
    -- For each class and site, the chance of the tips below a branch, given the base at its upper end.
    recursive let message : Phylogeny -> ([PhyloChances], Int) = lam node.
      _checkLength (_length node);
      let along = lam rate. _transitions model (mulf rate (_length node)) in
      if _isTip node then
        let row = rowOf (_fields node).name in
        (map (lam rate. _fromTip (along rate) row) classes, _nameHash (_fields node).name)
      else
        let below = map message (_children node) in
        let ofClass = lam k. map (lam one : ([PhyloChances], Int). get one.0 k) below in
        (mapi (lam k. lam rate. _fromChildren (along rate) (ofClass k)) classes,
         foldl (lam sum. lam one : ([PhyloChances], Int). addi sum one.1) 0 below)
    in
    let below = map message (if _isTip tree then [tree] else _children tree) in
    (if eqi (foldl (lam sum. lam one : ([PhyloChances], Int). addi sum one.1) 0 below) hash then ()
     else error (_mismatch (_tipNames tree) names));
    let shares = map (lam share. divf share (int2float (length classes))) (_frequencies model) in
    let atTop = lam k. lam. _atTop shares (map (lam one : ([PhyloChances], Int). get one.0 k) below) in
    _overSites found.counts found.quarter (mapi atTop classes)

let _simulate : Phylogeny -> Substitution -> [Float] -> Int -> [Taxon] = lam tree. lam model. lam classes. lam sites.
  let kinds = create sites (lam. _below (length classes)) in
  recursive let evolve = lam node. lam bases.
    let step = lam child.
      _checkLength (_length child);
      let chances = map (lam rate. transitionChances model (mulf rate (_length child))) classes in
      evolve child (zipWith (lam kind. lam base. assume (Categorical (get (get chances kind) base))) kinds bases)
    in
    if _isTip node then [(_index node, Taxon {name = (_fields node).name, sequence = map (get "ACGT") bases})]
    else joinMap step (_children node)
  in
  let rows = evolve tree (create sites (lam. assume (Categorical (_frequencies model)))) in
  map (lam row : (Int, Taxon). row.1) (sort (lam l : (Int, Taxon). lam r : (Int, Taxon). subi l.0 r.0) rows)

let #var"Sequences" : Phylogeny -> Substitution -> [Float] -> Int -> Dist [Taxon] =
  lam tree. lam model. lam classes. lam sites.
    (if foldl (lam so. lam rate. and so (and (geqf rate 0.) (ltf rate inf))) (not (null classes)) classes then ()
     else error "Sequences needs one or more classes, each with a finite rate that is not negative");
    (if geqi sites 0 then () else error "Sequences needs a number of sites that is not negative");
    let score = lam taxa.
      (if eqi (siteCount taxa) sites then ()
       else error (join ["the alignment has ", int2string (siteCount taxa), " sites, but Sequences was given ", int2string sites]));
      _logLikelihood tree model classes taxa
    in distribution (lam. _simulate tree model classes sites) score
