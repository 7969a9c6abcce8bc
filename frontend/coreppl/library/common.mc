-- Functions on functions, repetition and printing.

include "string.mc"

let identity : all a. a -> a = lam x. x
let const : all a. all b. a -> b -> a = lam x. lam. x
let apply : all a. all b. (a -> b) -> a -> b = lam f. lam x. f x
let flip : all a. all b. all c. (a -> b -> c) -> b -> a -> c = lam f. lam y. lam x. f x y
let curry : all a. all b. all c. ((a, b) -> c) -> a -> b -> c = lam f. lam x. lam y. f (x, y)
let uncurry : all a. all b. all c. (a -> b -> c) -> (a, b) -> c = lam f. lam pair. f pair.0 pair.1

let compose : all a. all b. all c. (b -> c) -> (a -> b) -> a -> c =
  lam second. lam first. lam x. second (first x)

let fix : all a. all b. ((a -> b) -> a -> b) -> a -> b = lam f. lam x.
  recursive let self = lam y. f self y in self x

let repeati : (Int -> ()) -> Int -> () = lam f. lam n. _count (lam. lam i. f i) () 0 n
let repeat : (() -> ()) -> Int -> () = lam f. lam n. repeati (lam. f ()) n

let printLn : String -> () = lam text. print (snoc text '\n')
let printErrorLn : String -> () = lam text. printError (snoc text '\n')
let printSeq : [String] -> () = lam parts. print (join parts)
let printSeqLn : [String] -> () = lam parts. printLn (join parts)
let dprintLn : all a. a -> () = lam x. printLn (_show x)

-- Each function is given them all.
let fixMutual : all a. all b. [[a -> b] -> a -> b] -> [a -> b] = lam fs.
  recursive let tied = lam. map (lam f. lam x. f (tied ()) x) fs in tied ()
