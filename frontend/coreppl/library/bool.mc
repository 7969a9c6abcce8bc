-- Booleans. These are functions, so both arguments are evaluated: use `if` to skip one.

let not : Bool -> Bool = lam a. if a then false else true
let and : Bool -> Bool -> Bool = lam a. lam b. if a then b else false
let or : Bool -> Bool -> Bool = lam a. lam b. if a then true else b
let xor : Bool -> Bool -> Bool = lam a. lam b. if a then not b else b
let xnor : Bool -> Bool -> Bool = lam a. lam b. if a then b else not b
let eqBool : Bool -> Bool -> Bool = lam a. lam b. xnor a b
let cmpBool : Bool -> Bool -> Int = lam a. lam b. subi (if a then 1 else 0) (if b then 1 else 0)
let bool2string : Bool -> String = lam a. if a then "true" else "false"
let allb : [Bool] -> Bool = lam s. foldl and true s
let someb : [Bool] -> Bool = lam s. foldl or false s

let string2bool : String -> Bool = lam text.
  switch text
  case "true" then true
  case "false" then false
  case _ then error (concat "string2bool needs \"true\" or \"false\", not " (_show text))
  end
