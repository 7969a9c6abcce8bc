-- Miking's name for all the mathematics. Here it is always in scope.

include "auto/counting.mc"
