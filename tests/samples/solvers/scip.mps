* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 14 (4 binary, 0 integer, 0 implicit integer, 10 continuous)
*   Constraints      : 14
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 L  c1 
 L  c2 
 L  c3 
 L  indlin_i0 
 L  indlin_i1 
 L  indlin_i2 
 L  indlin_i3 
 L  c14 
COLUMNS
    INTSTART     'MARKER'                               'INTORG'                              
    b6           Obj                                -5  c2                                 -2 
    b6           c1                                  4 
    b7           c2                                  1  Obj                                -5 
    b8           indlin_i1                           1  c3                                 -2 
    b8           Obj                                -1 
    b9           indlin_i1                         1.5  Obj                                 2 
    b9           c1                                  1 
    INTEND       'MARKER'                               'INTEND'                              
    c0           c1                                 -3  indlin_i0                          -4 
    c0           indlin_i2                           1  c3                                  2 
    c0           Obj                                -2 
    c1           c2                                  4  c14                                 1 
    c1           indlin_i0                           1  indlin_i2                           2 
    c1           Obj                               3.5 
    c2           c3                                  2  indlin_i3                          -1 
    c2           c2                                  4  Obj                                 2 
    c3           Obj                                -2 
    c4           Obj                                 1  c3                                1.5 
    c4           c1                                1.5  c14                                 0 
    c5           Obj                                 1  indlin_i3                          -2 
RHS
    RHS          c1                                  7  c2                                 11 
    RHS          c3                                  7  indlin_i0                          -3 
    RHS          indlin_i1                           5  indlin_i2                           4 
    RHS          indlin_i3                           2  c14                                10 
    RHS          Obj                                -2 
BOUNDS
 BV Bound        b6                                    
 BV Bound        b7                                    
 BV Bound        b8                                    
 BV Bound        b9                                    
 UP Bound        c4                                  3 
 UP Bound        c5                                  8 
 UP Bound        c0                                  9 
 LO Bound        c1                                 -3 
 UP Bound        c1                                  6 
 UP Bound        c2                                  5 
 UP Bound        c3                                  7 
SOS
 S1 set1 
    c4                                  1
    c1                                  2
    c3                                  5
 S2 set2 
    c2                                 -3
    c1                                 -1
    c5                                  0
    c4                                  5
QCMATRIX c14
    c1           c4                                0.5 
    c4           c1                                0.5 
INDICATORS
 IF indlin_i0    b8                                  0 
 IF indlin_i1    b9                                  1 
 IF indlin_i2    b9                                  0 
 IF indlin_i3    b7                                  0 
ENDATA