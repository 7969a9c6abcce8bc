-- RUN: ppl-opt %s -p 'ppl-specialise{draws=true data=keep variables=level}' | filecheck %s --check-prefix PROBES
-- RUN: ppl-opt %s -p 'ppl-specialise{draws=true data=keep variables=level},anf-drop-probes' | filecheck %s --check-prefix DROPPED
-- RUN: ppl-opt %s -p 'ppl-specialise{draws=true},anf-instrument{fix=rate},anf-optimise' | filecheck %s --check-prefix FIX
-- RUN: ppl-opt %s -p 'ppl-specialise{draws=true starts=true},anf-instrument{init=rate}' | filecheck %s --check-prefix INIT
-- RUN: ppl-opt %s -p 'ppl-specialise{data=keep},anf-instrument{observations=true}' | filecheck %s --check-prefix KEEP
-- RUN: ppl-opt %s -p 'ppl-specialise{variables=level},anf-instrument{track=level}' | filecheck %s --check-prefix TRACK
-- RUN: ppl-opt %s -p 'ppl-specialise{data=mark},anf-instrument{no_data=true}' | filecheck %s --check-prefix PRIOR

-- PROBES: owed: anf-instrument
-- PROBES: probe.draw
-- PROBES: probe.given
-- PROBES: anf.assume "Exponential"
-- PROBES: probe.variable(%level)
-- PROBES: probe.datum
-- PROBES: anf.observe

-- DROPPED-NOT: probe
-- DROPPED: anf.assume "Exponential"
-- DROPPED-NOT: probe
-- DROPPED-NOT: anf.assume
-- DROPPED: anf.observe

-- A fixed draw is scored only to check its support.
-- FIX: %rate = anf.global "fix rate"
-- FIX: anf.score %rate from "Exponential"
-- FIX-NOT: anf.assume
-- FIX-NOT: anf.weight
-- FIX: ppl.external "fix rate" : f64

-- INIT: chain.starting
-- INIT: anf.global "init rate"
-- INIT: chain.wish
-- INIT: %rate = anf.assume "Exponential"
-- INIT: chain.forget_wish

-- The replicates come after the last weight, so they are a forecast.
-- KEEP: anf.observe
-- KEEP: func.call @replay
-- KEEP: func.func @replay
-- KEEP: anf.score
-- KEEP-NEXT: anf.assume "Poisson"

-- TRACK: probe.tracked = ["level"]
-- TRACK: anf.observe
-- TRACK: probe.track

-- PRIOR-NOT: anf.observe
-- PRIOR: [[W:%.*]] = arith.select
-- PRIOR-NEXT: anf.weight [[W]]
mexpr
let rate = assume (Exponential 1.) in
let level = mulf 2. rate in
observe 3 (Poisson level);
rate
