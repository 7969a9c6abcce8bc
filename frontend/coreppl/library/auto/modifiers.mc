-- Miking DPPL's marks for the smoothness of a Float and the effects of a function. Nothing checks
-- them here.

type FloatA = Float
type FloatP = Float
type FloatS = Float
type FloatL = Float
type FloatC = Float
type FloatPS = Float
type FloatPL = Float
type FloatPC = Float

type ModA a = a
type ModP a = a
type ModS a = a
type ModL a = a
type ModC a = a
type ModR a = a
