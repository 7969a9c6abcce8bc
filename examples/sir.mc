-- An epidemic as differential equations, fitted to weekly counts. People pass from susceptible to
-- infectious to recovered, and half of the new cases are reported. The result is the number that
-- one case infects at the start, and the days for which a case is infectious.
--
--   ppl-run examples/sir.mc --data cases=examples/data/weekly.csv:cases -m mcmc

external cases : [Int]

let population = 10000.

mexpr
let r0 = assume (LogNormal (log 2.) 0.4) in
let days = assume (LogNormal (log 5.) 0.4) in

-- `fresh` counts the infections since the start of the week.
let slope = lam. lam x.
  let recoveries = divf x.infectious days in
  let infections = mulf (mulf r0 recoveries) (divf x.susceptible population) in
  {susceptible = negf infections, infectious = subf infections recoveries, fresh = infections}
in

let week = lam state. lam count.
  let state = (solveode (DormandPrince {}) slope (0., {state with fresh = 0.}) 7.).1 in
  observe count (Poisson (mulf 0.5 (maxf state.fresh 0.)));
  state
in

foldl week {susceptible = subf population 5., infectious = 5., fresh = 0.} cases;
{r0 = r0, days = days}
