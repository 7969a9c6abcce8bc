-- So small that reporting a state could cost more than making it.
mexpr
let mean = assume (Gaussian 0. 1.) in
let sd = assume (Gamma 2. 1.) in
iter (lam y. observe y (Gaussian mean sd)) [1., 2., 0.5];
{mean = mean, sd = sd}
