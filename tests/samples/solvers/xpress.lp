\Written from user model (presolvestate=0x680061)
\Problem name: noname                                                           
\FICO Xpress v9.9.1, Community, written 16:47:27, Dec 25, 2026

Maximize
__OBJ___: 2 - 5 c0 + 2 c1 - 2 c2 + 2 c3 + 3.5 c4 + 3.5 c5 - 5 b6 + b7 + 2 b8 + 2 b9
 - 3 s10 - 2 n11 + 3.5 c12 + 3.5 c13 - 2 c14 + b15 + b16 + 3.5 c17
 + [ - 2 c4^2 ] / 2

Subject To
R1: 2 c0 + 2 c5 - 2 b8 + 1.5 n11 <= 10 
R2: 1.5 c1 - 2 c2 + b8 - 3 s10 <= 12 
R3: 2 c3 + 2 c5 + b6 - n11 <= 12 
R4: - 3 c2 + b6 - c12 + c13 + c14 - b15 + b16 + c17 <= 2 
R5: b8=0 ->  c2 - 2 b8 <= -1 
R6: b6=1 ->  - 2 c2 - c4 >= 3 
R7: b8=1 ->  - c3 + 1.5 c4 <= -1 
R8: b8=1 ->  4 c5 + 1.5 b8 >= 1 
R9: c2 + [ c0 * c4 ] <= 13 

\Special Ordered Sets
SOS1: 2 c1 + 4 c3 + 6 n11 = S1
SOS2: 4 c1 + 6 c2 + 7 c4 + 8 c5 = S2

General Constraints
GC1: c12 = MAX ( n11 , c5 , c4 )
GC2: c13 = MIN ( n11 , c1 , c3 )
GC3: c14 = ABS ( c3 )
GC4: b15 = AND ( b9 , b8 )
GC5: b16 = OR ( b8 , b7 )
PWL1: c17 = PWL ( c5 ) : (3 , -4 ) (4 , 2 ) (4 , -1 ) (6 , 1 ) (7 , 2 )

Bounds
c0 <= 6 
c1 <= 7 
-3 <= c2 <= 6 
c3 <= 8 
c4 <= 6 
c5 <= 6 
s10 <= 9 
n11 <= 5 
c12 free
c13 free
c14 free
c17 free

Binaries
b6 b7 b8 b9 b15 b16 

Semi Continuous
s10 > 3 

Semi Integers
n11 > 2 

End
