-- Each job runs out of memory in its own function.
external job : (Int, Int)

mexpr
recursive
  let deepen = lam n. resample; addf (deepen (addi n 1)) (assume (Gaussian 0. 1.))
  let lengthen = lam xs. resample; if null xs then 0. else lengthen (cons (assume (Gaussian 0. 1.)) xs)
  let hoard = lam xs. if null xs then 0. else hoard (cons (assume (Gaussian 0. 1.)) xs)
  let talk = lam x. if gtf x 99. then x else print "and so on"; talk (assume (Gaussian 0. 1.))
  let wait = lam x. resample; if gtf x 99. then x else wait (assume (Gaussian 0. 1.))
in
switch job.0
case 0 then deepen 0
case 1 then lengthen [0.]
case 2 then hoard [0.]
case 3 then talk 0.
case _ then wait 0.
end
