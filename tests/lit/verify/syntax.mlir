// What the parser refuses, at every level.
// RUN: not ppl-opt %s --split-input-file 2>&1 | filecheck %s

// CHECK: :[[# @LINE + 1]]:{{.*}} error: no op is called 'anf.sample'
anf.sample

// -----
// CHECK: :[[# @LINE + 1]]:{{.*}} error: this string is not closed
ppl.external "a name long enough to make a backtracking lexer hang : i64

// -----
// CHECK: :[[# @LINE + 1]]:{{.*}} error: unknown escape in a string
ppl.external "a\q" : i64

// -----
// CHECK: :[[# @LINE + 1]]:{{.*}} error: this string is not UTF-8
ppl.external "\FF" : i64

// -----
// CHECK: :[[# @LINE + 1]]:{{.*}} error: values used but not defined
anf.weight %nowhere

// -----
%i = arith.constant 1 : i64
// CHECK: :[[# @LINE + 1]]:{{.*}} error: SSA value %i is already defined
%i = arith.constant 2 : i64

// -----
// CHECK: :[[# @LINE + 1]]:{{.*}} error: malformed IR: {{.*}}out of range
%i = arith.constant 18446744073709551616 : i64

// -----
// CHECK: :[[# @LINE + 1]]:{{.*}} error: malformed IR: a record's labels must be distinct and in order
ppl.external "r" : !ppl.record<"b": i64, "a": i64>

// -----
// CHECK: :[[# @LINE + 1]]:{{.*}} error: expected a pattern
"ppl.match"() <{pattern = #ppl.pattern<maybe>}> : () -> ()

// -----
// CHECK: :[[# @LINE + 1]]:{{.*}} error: expected 2 pattern(s) in the parentheses
"ppl.match"() <{pattern = #ppl.pattern<and(_)>}> : () -> ()

// -----
// CHECK: :[[# @LINE + 1]]:{{.*}} error: no op takes a dense attribute
%huge = arith.constant dense<0> : tensor<1000000000000xi64>

// -----
!t0 = !ppl.seq<i64>
!t1 = !ppl.record<!t0, !t0, !t0, !t0, !t0, !t0, !t0, !t0, !t0, !t0>
!t2 = !ppl.record<!t1, !t1, !t1, !t1, !t1, !t1, !t1, !t1, !t1, !t1>
!t3 = !ppl.record<!t2, !t2, !t2, !t2, !t2, !t2, !t2, !t2, !t2, !t2>
// CHECK: :[[# @LINE + 1]]:{{.*}} error: this alias has more than 20,000 parts
!t4 = !ppl.record<!t3, !t3, !t3, !t3, !t3, !t3, !t3, !t3, !t3, !t3>
