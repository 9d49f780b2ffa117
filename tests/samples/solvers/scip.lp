\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 14 (4 binary, 0 integer, 0 implicit integer, 10 continuous)
\   Constraints      : 14
Minimize
 Obj: -5 b6 -5 b7 -1 b8 +2 b9 +1 c4 +1 c5 -2 c0 +3.5 c1 +2 c2 -2 c3 +2
Subject to
 c1: +1 b9 +4 b6 -3 c0 +1.5 c4 <= +7
 c2: +4 c2 +1 b7 +4 c1 -2 b6 <= +11
 c3: +1.5 c4 -2 b8 +2 c0 +2 c2 <= +7
 i0: b8 = 0 ->  -4 c0 +1 c1 <= -3
 i1: b9 = 1 ->  +1.5 b9 +1 b8 <= +5
 i2: b9 = 0 ->  +2 c1 +1 c0 <= +4
 i3: b7 = 0 ->  -2 c5 -1 c2 <= +2
 c14: +1 c1 + [ +1 c1 * c4 ] <= +10
Bounds
 0 <= b6 <= 1
 0 <= b7 <= 1
 0 <= b8 <= 1
 0 <= b9 <= 1
 0 <= c4 <= 3
 0 <= c5 <= 8
 0 <= c0 <= 9
 -3 <= c1 <= 6
 0 <= c2 <= 5
 0 <= c3 <= 7
Binaries
 b6 b7 b8 b9
SOS
 set1: S1:: c4:1 c1:2 c3:5
 set2: S2:: c2:-3 c1:-1 c5:0 c4:5
End
