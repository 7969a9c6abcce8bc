-- The distribution of alignments on a tree.

include "phylo/alignment.mc"
include "phylo/once/pruning.mc"
include "phylo/substitution.mc"
include "phylo/tree.mc"

let _checkLength : Float -> () = lam time.
  if and (geqf time 0.) (ltf time inf) then ()
  else _numericalError (concat "a branch needs a finite length that is not negative, but has "
    (float2string time))

let _logLikelihood : Phylogeny -> Substitution -> [Float] -> [Taxon] -> Float =
  lam tree. lam model. lam classes. lam taxa.
    let names = taxonNames taxa in
    let hash = _checkNames 1 names in
    let found = _patterns taxa in
    let rows =
      sort (lam l : (String, [Int]). lam r : (String, [Int]). _cmpNames l.0 r.0)
        (zip names found.rows)
    in
    -- A name that has no row gets another's, and shows in the hash.
    let rowOf = lam name.
      let place = lowerBoundBinarySearch (lam row : (String, [Int]). _cmpNames row.0 name) rows in
      (get rows (match place with Some k then k else 0)).1
    in
    -- For each class and site, the chance of the tips below a branch, given the base at its upper
    -- end.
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
     else error (_mismatch "the alignment" (_tipNames tree) names));
    let shares = map (lam share. divf share (int2float (length classes))) (_frequencies model) in
    let atTop = lam k. lam.
      _atTop shares (map (lam one : ([PhyloChances], Int). get one.0 k) below)
    in
    _overSites found.counts found.quarter (mapi atTop classes)

let _simulate : Phylogeny -> Substitution -> [Float] -> Int -> [Taxon] =
  lam tree. lam model. lam classes. lam sites.
  let kinds = create sites (lam. _below (length classes)) in
  recursive let evolve = lam node. lam bases.
    let step = lam child.
      _checkLength (_length child);
      let chances = map (lam rate. transitionChances model (mulf rate (_length child))) classes in
      evolve child (zipWith (lam kind. lam base. assume (Categorical (get (get chances kind) base)))
        kinds bases)
    in
    if _isTip node
    then [(_index node, Taxon {name = (_fields node).name, sequence = map (get "ACGT") bases})]
    else joinMap step (_children node)
  in
  let rows = evolve tree (create sites (lam. assume (Categorical (_frequencies model)))) in
  map (lam row : (Int, Taxon). row.1)
    (sort (lam l : (Int, Taxon). lam r : (Int, Taxon). subi l.0 r.0) rows)

let #var"Sequences" : Phylogeny -> Substitution -> [Float] -> Int -> Dist [Taxon] =
  lam tree. lam model. lam classes. lam sites.
    (if foldl (lam so. lam rate. and so (and (geqf rate 0.) (ltf rate inf))) (not (null classes))
      classes then ()
     else _numericalError
       "Sequences needs one or more classes, each with a finite rate that is not negative");
    (if geqi sites 0 then () else error "Sequences needs a number of sites that is not negative");
    let score = lam taxa.
      (if eqi (siteCount taxa) sites then ()
       else error (join ["the alignment has ", int2string (siteCount taxa),
         " sites, but Sequences was given ", int2string sites]));
      _logLikelihood tree model classes taxa
    in distribution (lam. _simulate tree model classes sites) score
