-- The standard Wiener process, which is 0 at time 0 and runs in both directions.

include "private/tree.mc"

-- A path is drawn where it is asked for, given its values at the nearest times known. It keeps
-- them in a reference, so each particle's path is its own.
let _wienerPath : () -> Float -> Float = lam.
  let known = ref (_node (MapTip ()) 0. 0. (MapTip ())) in
  lam t.
    (if ltf (absf t) inf then () else _numericalError "a Wiener path needs a finite time");
    let from = lam n. (n.value, absf (subf t n.key)) in
    let next =
      switch _neighbours cmpf t (deref known)
      case (MapNode a, MapNode b) then
        if eqf a.key b.key then (a.value, 0.) else
          let share = divf (subf t a.key) (subf b.key a.key) in
          (addf a.value (mulf share (subf b.value a.value)), mulf share (subf b.key t))
      case (MapNode a, _) then from a
      case (_, MapNode b) then from b
      end
    in
    if eqf next.1 0. then next.0 else
      let value = addf next.0 (mulf (sqrt next.1) (assume (Gaussian 0. 1.))) in
      modref known (_insert cmpf t value (deref known));
      value

let #var"Wiener" : () -> Dist (Float -> Float) = lam.
  _distribution _wienerPath (lam. error "a Wiener path has no density, so it cannot be observed")
