-- A value of one of two types. By custom, `Left` is a failure and `Right` a result.

include "seq.mc"

type Either a b
con Left : all a. all b. a -> Either a b
con Right : all a. all b. b -> Either a b

let eitherEither : all a. all b. all c. (a -> c) -> (b -> c) -> Either a b -> c =
  lam left. lam right. lam e. switch e case Left x then left x case Right y then right y end

let eitherEq : all a. all b. all c. all d.
  (a -> c -> Bool) -> (b -> d -> Bool) -> Either a b -> Either c d -> Bool =
  lam left. lam right. lam e. lam f.
    switch (e, f)
    case (Left x, Left y) then left x y
    case (Right x, Right y) then right x y
    case _ then false
    end

let eitherBindLeft : all a. all b. all c. Either a b -> (a -> Either c b) -> Either c b =
  lam e. lam f. eitherEither f (lam y. Right y) e

let eitherBindRight : all a. all b. all c. Either a b -> (b -> Either a c) -> Either a c =
  lam e. lam f. eitherEither (lam x. Left x) f e

let eitherBiMap : all a. all b. all c. all d. (a -> c) -> (b -> d) -> Either a b -> Either c d =
  lam left. lam right. lam e. eitherEither (lam x. Left (left x)) (lam y. Right (right y)) e

let eitherMapLeft : all a. all b. all c. (a -> c) -> Either a b -> Either c b = lam f. lam e.
  eitherBiMap f (lam y. y) e

let eitherMapRight : all a. all b. all c. (b -> c) -> Either a b -> Either a c = lam f. lam e.
  eitherBiMap (lam x. x) f e

let eitherGetLeft : all a. all b. Either a b -> Option a = lam e.
  match e with Left x then Some x else None ()

let eitherGetRight : all a. all b. Either a b -> Option b = lam e.
  match e with Right y then Some y else None ()

let eitherIsLeft : all a. all b. Either a b -> Bool = lam e.
  match e with Left _ then true else false

let eitherIsRight : all a. all b. Either a b -> Bool = lam e. not (eitherIsLeft e)

let eitherFromLeft : all a. all b. a -> Either a b -> a = lam default. lam e.
  match e with Left x then x else default

let eitherFromRight : all a. all b. b -> Either a b -> b = lam default. lam e.
  match e with Right y then y else default

let eitherLefts : all a. all b. [Either a b] -> [a] = lam s. mapOption eitherGetLeft s
let eitherRights : all a. all b. [Either a b] -> [b] = lam s. mapOption eitherGetRight s

let eitherPartition : all a. all b. [Either a b] -> ([a], [b]) = lam s.
  (eitherLefts s, eitherRights s)
