// Every op and type of ppl, through the generic syntax and then the custom one.
// RUN: ppl-opt %stored/v1/ppl.mlir --print-op-generic > %t
// RUN: filecheck %s --check-prefix=GENERIC < %t
// RUN: ppl-opt %t --no-locations | filecheck %s

// GENERIC: "ppl.data"() <{data_name = "Option", {{.*}}}> : () -> ()
// GENERIC: "ppl.match"(%s) <{pattern = #ppl.pattern<[bind 0] + bind 1 + []>}>
// GENERIC: "ppl.literal"() <{tokens = #ppl.tokens<"ab", 0>}>

// CHECK: ppl.data "Option" ["a"] = {None = !ppl.record<>, Some = !ppl.var<"a">}
// CHECK: ppl.external "xs" : !ppl.seq<i64>
// CHECK: ppl.model {
// CHECK: %xs = ppl.input "xs" : !ppl.seq<i64>
// CHECK: %addi = ppl.builtin "addi" : !ppl.fn<i64, !ppl.fn<i64, i64>>
// CHECK: %sum = ppl.recursive : !ppl.fn<!ppl.seq<i64>, i64> {
// CHECK: %code = ppl.lambda : !ppl.fn<!ppl.seq<i64>, i64> {
// CHECK: %r = ppl.match %s with <[bind 0] + bind 1 + []> : !ppl.seq<i64> -> i64 {
// CHECK: ppl.resample
// CHECK: %both = ppl.apply %addi(%head, %rest) : !ppl.fn<i64, !ppl.fn<i64, i64>>(i64, i64) -> i64
// CHECK: ppl.yield %both : i64
// CHECK: %size = ppl.lambda forall ["r", "t"] : !ppl.fn<!ppl.var<"r">, !ppl.var<"t">> {
// CHECK: %field = ppl.project %any["size"] : !ppl.var<"r"> -> !ppl.var<"t">
// CHECK: %shape = ppl.literal <"ab", 0> : !ppl.record<"name": !ppl.seq<!ppl.char>, "size": i64>
// CHECK: %grown = ppl.update %shape["size"] = %total : (
// CHECK: %sizeOf = ppl.instantiate %size with {r = !ppl.record<{{.*}}>, t = i64} : !ppl.fn
// CHECK: %some = ppl.construct "Some"(%n) : i64 -> !ppl.variant<"Option", i64>
// CHECK: %sure = ppl.dist "Bernoulli"(%one) : (f64) -> !ppl.dist<i1>
// CHECK: %heads = ppl.assume %sure : !ppl.dist<i1> -> i1
// CHECK: %pair = ppl.record(%heads, %some) : {{.*}} -> !ppl.record<i1, !ppl.variant<"Option", i64>>
// CHECK: with <{"0" = or(true, false), "1" = "Some"(and(bind 0, not(0)))}>
// CHECK: %none = ppl.never : i64
// CHECK: ppl.weight %penalty
// CHECK: %ref = ppl.builtin "ref" : !ppl.fn<i64, !ppl.ref<i64>>
// CHECK: ppl.observe %heads from %biased : i1, !ppl.dist<i1>
// CHECK: %result = ppl.sequence[%kept, %zero] : (i64, i64) -> !ppl.seq<i64>
