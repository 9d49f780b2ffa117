* ENCODING=ISO-8859-1
NAME          
ROWS
 N  obj1    
 L  c1      
 L  c2      
 L  c3      
 L  c4      
 L  q1      
 G  i1      
 G  i2      
COLUMNS
    c0        obj1                           -3
    c0        c3                              1
    c0        q1                              1
    c1        obj1                           -1
    c1        c1                              4
    c1        c3                             -3
    c2        obj1                            1
    c2        c1                              4
    c2        c2                             -2
    c2        c3                            1.5
    c2        i2                             -1
    c3        obj1                            1
    c3        c1                             -1
    c4        obj1                           -1
    c4        c2                             -1
    c5        obj1                            2
    c5        i1                              1
    MARK0000  'MARKER'                 'INTORG'
    b6        obj1                           -3
    b6        c4                              1
    b7        obj1                           -2
    b8        obj1                           -3
    b8        c1                              4
    b8        c2                              1
    b9        obj1                           -5
    b9        c2                             -1
    b9        c4                             -3
    b9        i2                             -2
    MARK0001  'MARKER'                 'INTEND'
    s10       obj1                           -5
    s10       i1                             -3
    MARK0002  'MARKER'                 'INTORG'
    n11       obj1                           -1
    n11       c3                             -3
    MARK0003  'MARKER'                 'INTEND'
    c12       obj1                            2
    c12       c4                              1
RHS
    rhs       obj1                           -2
    rhs       c1                              6
    rhs       c2                              4
    rhs       c3                              4
    rhs       c4                              1
    rhs       q1                             11
    rhs       i1                              1
    rhs       i2                              1
BOUNDS
 UP bnd       c0                              5
 LO bnd       c1                             -3
 UP bnd       c1                              5
 UP bnd       c2                              6
 UP bnd       c3                              8
 UP bnd       c4                              3
 UP bnd       c5                              8
 BV bnd       b6      
 BV bnd       b7      
 BV bnd       b8      
 BV bnd       b9      
 SC bnd       s10                             4
 LO bnd       s10                             3
 SC bnd       n11                             8
 LO bnd       n11                             1
 FR bnd       c12     
SOS
 S1 s1
    c4                              0
    c3                              5
    c1                              6
 S2 s2
    c1                             -2
    n11                             0
    s10                             3
    c2                              8
QMATRIX
    c5        c5                              2
QCMATRIX   q1
    c2        c2                              1
    c2        c4                            0.5
    c4        c2                            0.5
    c4        c4                              1
INDICATORS
 IF i1        b8                              1
 IF i2        b7                              0
PWLNAM
 p1       c12      c3                             2                       2
PWLCON
 p1                             2                       4
 p1                             3                      -4
 p1                             6                       5
 p1                             7                      -4
ENDATA
