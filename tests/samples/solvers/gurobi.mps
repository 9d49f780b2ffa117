NAME 
ROWS
 N  OBJ
 L  R0      
 L  R1      
 L  R2      
 L  R3      
 G  GC0     
 E  GC1     
 L  GC2     
 L  qc0     
COLUMNS
    c0        OBJ       -1
    c0        R0        1.5
    c0        R1        4
    c0        R3        4
    c0        qc0       1
    c0        GC1       -3
    c0        GC2       -3
    c1        OBJ       2
    c2        OBJ       2
    c2        R0        1
    c2        R2        1.5
    c3        OBJ       2
    c3        R2        2
    c4        OBJ       1
    c4        GC1       -2
    c5        OBJ       0
    MARKER    'MARKER'                 'INTORG'
    b6        OBJ       2
    b6        R1        -1
    b7        OBJ       -3
    b7        R3        2
    b8        OBJ       -1
    b9        OBJ       -5
    b9        R2        1
    b9        GC0       1.5
    b9        GC2       4
    MARKER    'MARKER'                 'INTEND'
    s10       OBJ       -2
    s10       R0        -3
    s10       R1        4
    s10       R2        1.5
    MARKER    'MARKER'                 'INTORG'
    n11       OBJ       -3
    n11       R0        1
    n11       R1        2
    n11       GC0       -2
    MARKER    'MARKER'                 'INTEND'
    c12       OBJ       2
    c12       R3        1
    c13       OBJ       -1
    c13       R3        -1
    c14       OBJ       3.5
    c14       R3        1
    MARKER    'MARKER'                 'INTORG'
    b15       OBJ       -3
    b15       R3        -1
    b16       OBJ       -3
    b16       R3        -1
    MARKER    'MARKER'                 'INTEND'
    c17       OBJ       -5
    c17       R3        -1
RHS
    RHS1      OBJ       -2
    RHS1      R0        9
    RHS1      R1        2
    RHS1      R2        3
    RHS1      R3        5
    RHS1      qc0       14
    RHS1      GC0       2
    RHS1      GC1       -1
    RHS1      GC2       -1
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 UP BND1      c0        5
 UP BND1      c1        4
 UP BND1      c2        3
 UP BND1      c3        4
 LO BND1      c4        -3
 UP BND1      c4        4
 UP BND1      c5        6
 BV BND1      b6      
 BV BND1      b7      
 BV BND1      b8      
 BV BND1      b9      
 LO BND1      s10       3
 SC BND1      s10       6
 LO BND1      n11       3
 SC BND1      n11       7
 FR BND1      c12     
 FR BND1      c13     
 FR BND1      c14     
 BV BND1      b15     
 BV BND1      b16     
 FR BND1      c17     
SOS
 S1 s0
    c2           8
    c0           4
    n11          3
 S2 s1
    n11          8
    c0           6
    c5           3
    c2           2
QUADOBJ
    c0        c0        2
QCMATRIX   qc0     
    c2        c3        0.5
    c3        c2        0.5
INDICATORS
 IF GC0       b6        0
 IF GC1       b8        1
 IF GC2       b8        0
PWLOBJ
    c5        -1  4
    c5        3  4
    c5        3  2
    c5        5  2
    c5        6  2
GENCONS
 MAX GC3
    c12
    n11
    c4
    c1
 MIN GC4
    c13
    s10
    c2
    c1
 ABS GC5
    c14
    c5
 AND GC6
    b15
    b9
    b7
 OR GC7
    b16
    b8
    b7
 PWL GC8
    c5  c17
    0  0
    3  3
    3  1
    5  -3
    6  -5
ENDATA
