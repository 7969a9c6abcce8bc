-- An outbreak of a disease that mosquitoes carry, after Funk et al. (2016). People and mosquitoes
-- each pass from susceptible to exposed, infectious and recovered. `cases` has one entry a day: the
-- cases reported since the last report, or `None`. The result is the share of cases reported.
-- The priors and the likelihood are those of Lundén et al. (ESOP 2022).
--
--   ppl-run examples/vbd.mc --data cases=examples/data/cases.csv:cases
--
-- A filter loses the fixed parameters over so many days. This command learns them, in some minutes:
--
--   ppl-run examples/vbd.mc --data cases=examples/data/cases.csv:cases \
--     -m pmcmc-pmmh -p 100 --chains 2 --iterations 50000 --warmup 20000

include "option.mc"

external cases : [Option Int]

type Group = {susceptible : Int, exposed : Int, infectious : Int, recovered : Int}

-- Daily chances: that a bite infects, that an infection breaks out, and that it ends.
type Course = {infect : Float, incubate : Float, recover : Float}

let population = 7370

let size = lam g : Group. addi (addi g.susceptible g.exposed) (addi g.infectious g.recovered)
let some = lam n. lam chance. assume (Binomial n chance)

-- A prior for the daily chance of leaving a stage that lasts about this many days.
let dailyChance = lam days. let lean = divf 2. days in assume (Beta (addf 1. lean) (subf 3. lean))

-- One day of infection in a group. `carriers` are the infectious of the other species.
let progress = lam g : Group. lam course : Course. lam carriers. lam people.
  let bitten = some g.susceptible (subf 1. (exp (negf (divf (int2float carriers) people)))) in
  let infected = some bitten course.infect in
  let onsets = some g.exposed course.incubate in
  let recoveries = some g.infectious course.recover in
  { onsets = onsets
  , group =
    { susceptible = subi g.susceptible infected
    , exposed = addi g.exposed (subi infected onsets)
    , infectious = addi g.infectious (subi onsets recoveries)
    , recovered = addi g.recovered recoveries } }

-- A mosquito lives a week on average, and is born susceptible.
let renew = lam g : Group.
  let survivors = lam n. some n (divf 6. 7.) in
  { susceptible = addi (survivors g.susceptible) (some (size g) (divf 1. 7.))
  , exposed = survivors g.exposed
  , infectious = survivors g.infectious
  , recovered = survivors g.recovered }

mexpr
let anyChance = lam. assume (Beta 1. 1.) in
let inPeople = {infect = anyChance (), incubate = dailyChance 4.4, recover = dailyChance 4.5} in
let inMosquitoes = {infect = anyChance (), incubate = dailyChance 6.5, recover = 0.} in
let reported = anyChance () in

-- Scores a day's report, and gives the cases that no report has covered yet.
let report = lam entry. lam pending.
  let left = match entry with Some count then observe count (Binomial pending reported); 0
             else pending in
  resample;
  left
in

let day = lam state. lam entry.
  let total = int2float (size state.people) in
  let people = progress state.people inPeople state.mosquitoes.infectious total in
  let mosquitoes = progress state.mosquitoes inMosquitoes state.people.infectious total in
  { people = people.group
  , mosquitoes = renew mosquitoes.group
  , pending = report entry (addi state.pending people.onsets) }
in

let infectious = addi 1 (assume (Poisson 5.)) in
let exposed = assume (Poisson 5.) in
let others = subi population (addi infectious exposed) in
let immune = assume (UniformDiscrete 0 others) in
let swarm = floorfi (mulf (int2float population) (pow 10. (assume (Uniform -1. 2.)))) in

let firstDay =
  { people =
    {susceptible = subi others immune, exposed = exposed, infectious = infectious, recovered = immune}
  , mosquitoes = {susceptible = swarm, exposed = 0, infectious = 0, recovered = 0}
  , pending = report (head cases) infectious }
in
foldl day firstDay (tail cases);
reported
