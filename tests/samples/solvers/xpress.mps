* FICO Xpress v9.9.1, Community, written 16:47:27, Dec 25, 2026
* Written from user model (presolvestate=0x680061)
NAME          noname
OBJSENSE  MAXIMIZE
ROWS
 N  __OBJ___
 L  R1      
 L  R2      
 L  R3      
 L  R4      
 L  R5      
 G  R6      
 L  R7      
 G  R8      
 L  R9      
COLUMNS
    c0        __OBJ___  -5
    c0        R1        2
    c1        __OBJ___  2
    c1        R2        1.5
    c2        __OBJ___  -2
    c2        R2        -2
    c2        R4        -3
    c2        R5        1
    c2        R6        -2
    c2        R9        1
    c3        __OBJ___  2
    c3        R3        2
    c3        R7        -1
    c4        __OBJ___  3.5
    c4        R6        -1
    c4        R7        1.5
    c5        __OBJ___  3.5
    c5        R1        2
    c5        R3        2
    c5        R8        4
    b6        __OBJ___  -5
    b6        R3        1
    b6        R4        1
    b7        __OBJ___  1
    b8        __OBJ___  2
    b8        R1        -2
    b8        R2        1
    b8        R5        -2
    b8        R8        1.5
    b9        __OBJ___  2
    s10       __OBJ___  -3
    s10       R2        -3
    n11       __OBJ___  -2
    n11       R1        1.5
    n11       R3        -1
    c12       __OBJ___  3.5
    c12       R4        -1
    c13       __OBJ___  3.5
    c13       R4        1
    c14       __OBJ___  -2
    c14       R4        1
    b15       __OBJ___  1
    b15       R4        -1
    b16       __OBJ___  1
    b16       R4        1
    c17       __OBJ___  3.5
    c17       R4        1
SETS
 S1 SOS1    
    SOS1      c1        2
    SOS1      c3        4
    SOS1      n11       6
 S2 SOS2    
    SOS2      c1        4
    SOS2      c2        6
    SOS2      c4        7
    SOS2      c5        8
RHS
    RHS00001  __OBJ___  -2
    RHS00001  R1        10
    RHS00001  R2        12
    RHS00001  R3        12
    RHS00001  R4        2
    RHS00001  R5        -1
    RHS00001  R6        3
    RHS00001  R7        -1
    RHS00001  R8        1
    RHS00001  R9        13
BOUNDS
 UP BND00001  c0        6
 UP BND00001  c1        7
 UP BND00001  c2        6
 LO BND00001  c2        -3
 UP BND00001  c3        8
 UP BND00001  c4        6
 UP BND00001  c5        6
 BV BND00001  b6      
 BV BND00001  b7      
 BV BND00001  b8      
 BV BND00001  b9      
 SC BND00001  s10       9
 LO BND00001  s10       3
 SI BND00001  n11       5
 LO BND00001  n11       2
 FR BND00001  c12     
 FR BND00001  c13     
 FR BND00001  c14     
 BV BND00001  b15     
 BV BND00001  b16     
 FR BND00001  c17     
QUADOBJ
    c4        c4        -2
QCMATRIX      R9      
    c0        c4        0.5
    c4        c0        0.5
INDICATORS
 IF R5        b8        0
 IF R6        b6        1
 IF R7        b8        1
 IF R8        b8        1
GENCONS
 MAX GC1     
    c12     
    n11     
    c5      
    c4      
 MIN GC2     
    c13     
    n11     
    c1      
    c3      
 ABS GC3     
    c14     
    c3      
 AND GC4     
    b15     
    b9      
    b8      
 OR GC5     
    b16     
    b8      
    b7      
 PWL PWL1    
    c5  c17     
    3  -4
    4  2
    4  -1
    6  1
    7  2
ENDATA
