\ENCODING=ISO-8859-1
\Problem name: 

Minimize
 obj1: - 3 c0 - c1 + c2 + c3 - c4 + 2 c5 - 3 b6 - 2 b7 - 3 b8 - 5 b9 - 5 s10
       - n11 + 2 c12 + [ 2 c5 ^2 ] / 2 + 2
Subject To
 c1: 4 c1 + 4 c2 - c3 + 4 b8 <= 6
 c2: - 2 c2 - c4 + b8 - b9 <= 4
 c3: c0 - 3 c1 + 1.5 c2 - 3 n11 <= 4
 c4: b6 - 3 b9 + c12 <= 1
 q1: c0 + [ c2 ^2 + c2 * c4 + c4 ^2 ] <= 11
 i1: b8 = 1 -> c5 - 3 s10 => 1
 i2: b7 = 0 -> - c2 - 2 b9 => 1
Bounds
 0 <= c0 <= 5
-3 <= c1 <= 5
 0 <= c2 <= 6
 0 <= c3 <= 8
 0 <= c4 <= 3
 0 <= c5 <= 8
 0 <= b6 <= 1
 0 <= b7 <= 1
 0 <= b8 <= 1
 0 <= b9 <= 1
 3 <= s10 <= 4
 1 <= n11 <= 8
      c12 Free
Binaries
 b6  b7  b8  b9 
Generals
 n11 
Semi-Continuous
 s10  n11 
SOS
 s1: S1 ::  c4 : 0  c3 : 5  c1 : 6
 s2: S2 ::  c1 : -2  n11 : 0  s10 : 3  c2 : 8
Pwl
 p1: c12 = c3 2 (2, 4) (3, -4) (6, 5) (7, -4) 2
End
