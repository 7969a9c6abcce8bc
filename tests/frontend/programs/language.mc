-- Forms whose meaning the front end decides.
include "option.mc"

let empty = []
let count : all a. [a] -> Int = foldl (lam n. lam. addi n 1) 0
let older = lam r. {r with age = r.age}
let log = "mine"

utest (cons 1 empty, cons 'a' empty, count [1.], count "ab") with ([1], "a", 1, 2)
utest ((older {age = 1}).age, (older {age = 2., tip = true}).tip) with (1, true)
utest (log, logFactorial 1, map Some [1]) with ("mine", 0., [Some 1])
utest (((1, {a = 2}), 3).0.1.a, negi (negi 4), (0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10).10) with (2, 4, 10)
utest map char2int "é\n" with [233, 10]
utest
  let clock = ref 0 in
  let tick = lam. modref clock (succ (deref clock)); deref clock in
  {z = tick (), a = tick (), m = [tick (), tick ()]}
with {z = 1, a = 2, m = [3, 4]}
utest
  recursive
    let size : all a. [a] -> Int = lam s. if null s then 0 else rest s
    let rest : all b. [b] -> Int = lam s. succ (size (tail s))
  in (size [1, 2], size "abc")
with (2, 3)
