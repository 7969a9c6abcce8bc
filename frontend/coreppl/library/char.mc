-- Characters. Letters and digits are those of ASCII.

include "seq.mc"

let cmpChar : Char -> Char -> Int = lam a. lam b. subi (char2int a) (char2int b)
let eqChar : Char -> Char -> Bool = eqc
let neqChar : Char -> Char -> Bool = lam a. lam b. neqi (cmpChar a b) 0
let ltChar : Char -> Char -> Bool = lam a. lam b. lti (cmpChar a b) 0
let gtChar : Char -> Char -> Bool = lam a. lam b. gti (cmpChar a b) 0
let leqChar : Char -> Char -> Bool = lam a. lam b. leqi (cmpChar a b) 0
let geqChar : Char -> Char -> Bool = lam a. lam b. geqi (cmpChar a b) 0

let isDigit : Char -> Bool = lam c. and (geqChar c '0') (leqChar c '9')
let isLowerAlpha : Char -> Bool = lam c. and (geqChar c 'a') (leqChar c 'z')
let isUpperAlpha : Char -> Bool = lam c. and (geqChar c 'A') (leqChar c 'Z')
let isAlpha : Char -> Bool = lam c. or (isLowerAlpha c) (isUpperAlpha c)
let isAlphanum : Char -> Bool = lam c. or (isAlpha c) (isDigit c)
let isLowerAlphaOrUnderscore : Char -> Bool = lam c. or (eqc '_' c) (isLowerAlpha c)
let isAlphaOrUnderscore : Char -> Bool = lam c. or (eqc '_' c) (isAlpha c)
let isWhitespace : Char -> Bool = lam c. match c with ' ' | '\t' | '\n' | '\r' then true else false

let char2upper : Char -> Char = lam c. if isLowerAlpha c then int2char (subi (char2int c) 32) else c
let char2lower : Char -> Char = lam c. if isUpperAlpha c then int2char (addi (char2int c) 32) else c

let escapeChar : Char -> String = lam c.
  match index (eqc c) "\n\t\r\\\"'" with Some i then ['\\', get "ntr\\\"'" i] else [c]

let showChar : Char -> String = lam c. cons '\'' (snoc (escapeChar c) '\'')

let randAlphanum : () -> Char = lam.
  get "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz" (randIntU 0 62)
