-- The densities' values are SciPy's.
include "ext/dist-ext.mc"
include "seq.mc"

let close = eqSeq (eqfApprox 1e-9)

utest [fact 0, fact 20, binomial 66 33, binomial 3 4, absi -2] with [1, 2432902008176640000, 7219428434016265740, 0, 2]
utest pascal 3 with [[1], [1, 1], [1, 2, 1]]
utest [cmpf 1. 2., cmpf inf inf, cmpf nan (negf inf), cmpf 0. nan, cmpf nan nan] with [-1, 0, -1, 1, 0]
utest (isNaN nan, isNaN inf, eqSign 0 1, eqSign -5 -1, divf 1. (absf -0.)) with (true, false, false, true, inf)
utest [logFactorial 5, logCombination 5 2, logCombination 2 5, mulf 4. (atan 1.), atan2 1. 0.]
with [log 120., log 10., negf inf, pi, divf pi 2.] using close
utest bernoulliPmf 0.3 false with 0.7 using eqfApprox 1e-9
utest betaPdf 2. 3. 0.2 with 1.536 using eqfApprox 1e-9
utest binomialPmf 0.3 5 2 with 0.3087 using eqfApprox 1e-9
utest categoricalPmf [0.2, 0.8] 1 with 0.8 using eqfApprox 1e-9
utest dirichletPdf [2., 3.] [0.2, 0.8] with 1.536 using eqfApprox 1e-9
utest exponentialPdf 2. 0.3 with 1.09762327219 using eqfApprox 1e-9
utest gammaPdf 2. 3. 1.5 with 0.101088443285 using eqfApprox 1e-9
utest gaussianPdf 1. 2. 0. with 0.176032663382 using eqfApprox 1e-9
utest geometricPmf 0.3 2 with 0.147 using eqfApprox 1e-9
utest lomaxPdf 2. 3. 1. with 0.28125 using eqfApprox 1e-9
utest negativeBinomialPmf 3 0.4 2 with 0.13824 using eqfApprox 1e-9
utest poissonPmf 2.5 3 with 0.21376301725 using eqfApprox 1e-9
utest uniformContinuousPdf 1. 5. 2. with 0.25 using eqfApprox 1e-9
utest uniformDiscretePdf 1 5 2 with 0.2 using eqfApprox 1e-9
utest multinomialPmf [0.2, 0.8] [1, 2] with 0.384 using eqfApprox 1e-9
utest betabinPmf 9 2. 3.5 2 with 0.166956521739 using eqfApprox 1e-9
