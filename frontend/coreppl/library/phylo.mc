-- Trees, their priors, and the substitution of bases along them. docs/trees.md is the manual.

include "phylo/dated.mc"
include "phylo/sequences.mc"
include "phylo/unrooted.mc"
