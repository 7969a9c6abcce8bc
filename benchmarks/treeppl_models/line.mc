-- line.tppl in CorePPL.

external ys : [Float]

mexpr
let slope = assume (Gaussian 3.5 0.1) in
let offset = assume (Gaussian 200. 50.) in
iteri (lam i. lam y. observe y (Gaussian (addf offset (mulf slope (int2float (addi i 1)))) 100.)) ys;
slope
