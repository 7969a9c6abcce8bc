-- RUN: ppl-opt %s --split-input-file -p ppl-specialise --no-locations | filecheck %s

-- A polymorphic function is copied for each type, and one that nothing calls is dropped.
-- CHECK-LABEL: ppl.external "polymorphic"
-- CHECK-NOT: @unused
-- CHECK: func.func @same{{.*}}(%x: i64) -> i64
-- CHECK: func.func @same{{.*}}(%x: f64) -> f64
-- CHECK-NOT: @unused
external polymorphic : Int
mexpr
let same = lam x. x in
let unused = lam x. x in
(same polymorphic, same (int2float polymorphic))

-- -----
-- What a function captures becomes a parameter, and a curried call is saturated.
-- CHECK-LABEL: ppl.external "capture"
-- CHECK: %rate = anf.assume
-- CHECK: func.call @scaled(%rate, %{{\w+}}, %{{\w+}})
-- CHECK: func.func @scaled(%rate: f64, %a: f64, %b: f64) -> f64
external capture : Float
mexpr
let rate = assume (Exponential capture) in
let scaled = lam a. lam b. mulf rate (addf a b) in
let partial = scaled (mulf rate rate) in
partial (addf rate rate)

-- -----
-- A record is its fields, in the order of the labels.
-- CHECK-LABEL: ppl.external "record"
-- CHECK: @main() -> (i64, f64) attributes {anf.result = !ppl.record<"count": i64, "size": f64>}
-- CHECK: %[[COUNT:\w+]], %{{\w+}} = anf.global "record"
-- CHECK: func.return %[[COUNT]], %{{\w+}} : i64, f64
external record : {size : Float, count : Int}
mexpr
{record with size = 2.}

-- -----
-- A nested pattern becomes flat tests, and a match without else can fail.
-- CHECK-LABEL: ppl.external "shape"
-- CHECK: %[[IS:\w+]] = anf.is "Box" %shape
-- CHECK: scf.if %[[IS]]
-- CHECK: anf.unpack "Box" %shape
-- CHECK: arith.cmpi eq
-- CHECK: anf.fail "no pattern matches the value"
type Shape
con Box : (Int, Float) -> Shape
con Dot : () -> Shape
external shape : Shape
mexpr
match shape with Box (4, side) in side

-- -----
-- A distribution that a branch chooses becomes a variant, which the draw takes apart.
-- CHECK: ppl.data "Dist Float" = {{.*}}Exponential{{.*}}Uniform{{.*}} {anf.closures}
-- CHECK: anf.construct "Exponential"
-- CHECK: anf.construct "Uniform"
-- CHECK: anf.is "Exponential"
-- CHECK: anf.assume "Exponential"
-- CHECK: anf.assume "Uniform"
external choice : Bool
mexpr
assume (if choice then Exponential 1. else Uniform 0. 1.)

-- -----
-- Literal data exists once, and observe is a score and a weight.
-- CHECK: anf.constant "[[NAME:.*]]" = <3, 4, 5, 6> : !ppl.seq<i64>
-- CHECK: anf.global "[[NAME]]"
-- CHECK: anf.observe %{{\w+}} from "Poisson"
external index : Int
mexpr
observe (get [4, 5, 6] index) (Poisson 5.)
