-- An outbreak in a city, in which the schools close after six weeks. `effect` scales transmission
-- from then on. A tenth of the infections are reported, with more noise than Poisson's. The result
-- has a forecast of the next four weeks' reports. docs/outbreak.md works with this model.
--
--   ppl-run examples/outbreak.mc --data cases=examples/data/outbreak.csv:cases -m auto

include "seq.mc"

external cases : [Int]

let population = 500000.
let days = 5.

mexpr
let r0 = assume (LogNormal (log 1.5) 0.2) in
let effect = assume (Uniform 0.3 1.) in
let first = assume (LogNormal (log 20.) 1.) in
let size = assume (Gamma 4. 10.) in

-- `fresh` counts the infections since the start of the week.
let slope = lam r. lam. lam x.
  let recoveries = divf x.infectious days in
  let infections = mulf (mulf r recoveries) (divf x.susceptible population) in
  {susceptible = negf infections, infectious = subf infections recoveries, fresh = infections}
in
let advance = lam week. lam state.
  let r = if lti week 6 then r0 else mulf r0 effect in
  (solveode (DormandPrince {}) (slope r) (0., {state with fresh = 0.}) 7.).1
in
let reports = lam state. NegativeBinomial2 (mulf 0.1 (maxf state.fresh 0.)) size in

let last = foldli (lam before. lam week. lam count.
    let state = advance week before in
    observe count (reports state);
    state)
  {susceptible = population, infectious = first, fresh = 0.} cases
in

recursive let forecast = lam ahead. lam before.
  if eqi ahead 4 then []
  else
    let next = advance (addi (length cases) ahead) before in
    cons (assume (reports next)) (forecast (addi ahead 1) next)
in
{r0 = r0, effect = effect, first = first, size = size, forecast = forecast 0 last}
