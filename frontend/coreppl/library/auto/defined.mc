-- Distributions that a model defines, and their moves. runtime/c/mcmc/trace/objects.c is the
-- chain's side.

let distribution : all a. (() -> a) -> (a -> Float) -> Dist a = lam sample. lam logDensity.
  _distribution sample logDensity

let logDensity : all a. Dist a -> a -> Float = lam dist. lam x. _logDensity dist x

-- `propose old size` gives a new value, and the log of q(old | new) / q(new | old).
type Move a = {name : String, weight : Float, propose : a -> Float -> (a, Float)}

let move : all a. String -> Float -> (a -> Float -> (a, Float)) -> Move a =
  lam name. lam share. lam propose. {name = name, weight = share, propose = propose}

let _offers : all a. [Move a] -> [(String, Float)] = lam moves.
  (if gti (length moves) 16 then error "a distribution can have at most 16 moves" else ());
  let offer = lam one : Move a.
    if gti (length one.name) 24 then error "a move's name can have at most 24 characters"
    else if and (geqf one.weight 0.) (ltf one.weight inf) then (one.name, one.weight)
    else error (concat (concat "the move `" one.name)
      "` needs a finite weight that is not negative")
  in map offer moves

-- Other methods than chains drop the first branch.
let _drawMoved : all a. Dist a -> [Move a] -> a = lam dist. lam moves.
  if _recallObject 0 (_offers moves) then
    let chosen = _chosenMove () in
    let isFresh = eqi chosen -2 in
    let proposal : (a, Float) =
      if eqi chosen -2 then (assume dist, 0.) else
        let old : a = head (_recalledObject ()) in
        if eqi chosen -1 then (old, 0.) else (get moves chosen).propose old (_stepSize ())
    in
    (if ltf proposal.1 inf then ()
     else error (concat (concat "the move `" (get moves chosen).name)
       "` gave a log ratio that is NaN or infinite"));
    let score = if gtf proposal.1 (negf inf) then _logDensity dist proposal.0 else proposal.1 in
    (if and (ltf score inf) (or (not isFresh) (gtf score (negf inf))) then ()
     else error (concat "this distribution has drawn or proposed a value whose log density is "
       (float2string score)));
    weight (_recordObject [proposal.0] score proposal.1);
    proposal.0
  else assume dist

let movesOf : all a. Dist a -> [Move a] = lam dist. _movesOr dist []

-- The same distribution, with these moves after any that it has.
let withMoves : all a. Dist a -> [Move a] -> Dist a = lam dist. lam more.
  let moves = concat (movesOf dist) more in
  _moved (lam. _drawMoved dist moves) (lam x. _logDensity dist x) moves
