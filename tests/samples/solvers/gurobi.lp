\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  - c0 + 2 c1 + 2 c2 + 2 c3 + c4 + __pwl(c5) + 2 b6 - 3 b7 - b8 - 5 b9
   - 2 s10 - 3 n11 + 2 c12 - c13 + 3.5 c14 - 3 b15 - 3 b16 - 5 c17
   + 2 Constant + [ 2 c0 ^2 ] / 2 
Subject To
 R0: 1.5 c0 + c2 - 3 s10 + n11 <= 9
 R1: 4 c0 - b6 + 4 s10 + 2 n11 <= 2
 R2: 1.5 c2 + 2 c3 + b9 + 1.5 s10 <= 3
 R3: 4 c0 + 2 b7 + c12 - c13 + c14 - b15 - b16 - c17 <= 5
 qc0: c0 + [ c2 * c3 ] <= 14
 GC0: b6 = 0 -> 1.5 b9 - 2 n11 >= 2
 GC1: b8 = 1 -> - 3 c0 - 2 c4 = -1
 GC2: b8 = 0 -> - 3 c0 + 4 b9 <= -1
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 c0 <= 5
 c1 <= 4
 c2 <= 3
 c3 <= 4
 -3 <= c4 <= 4
 c5 <= 6
 3 <= s10 <= 6
 3 <= n11 <= 7
 c12 free
 c13 free
 c14 free
 c17 free
 Constant = 1
Binaries
 b6 b7 b8 b9 b15 b16
Generals
 n11
Semi-continuous
 s10 n11
SOS
 s0:  S1 :: c2:8 c0:4 n11:3
 s1:  S2 :: n11:8 c0:6 c5:3 c2:2
PWLObj
 c5: (-1, 4) (3, 4) (3, 2) (5, 2) (6, 2)
General Constraints
 GC3: c12 = MAX ( n11 , c4 , c1 )
 GC4: c13 = MIN ( s10 , c2 , c1 )
 GC5: c14 = ABS ( c5 )
 GC6: b15 = AND ( b9 , b7 )
 GC7: b16 = OR ( b8 , b7 )
 GC8: c17 = PWL ( c5 ) : (0, 0) (3, 3) (3, 1) (5, -3) (6, -5)
End
