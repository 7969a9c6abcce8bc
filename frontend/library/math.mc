include "int.mc"
include "float.mc"
include "ext/math-ext.mc"
