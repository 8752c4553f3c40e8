* flowbackend 1: numbers are as written, and names are escaped with %
NAME          MODEL
ROWS
 N  obj
 E  r0
 E  r1
 E  r2
 E  r3
 E  r4
 E  r5
COLUMNS
    x0        obj       -2
    x0        r0        -1
    x0        r3        1
    x0        r4        1
    x0        r5        1
    x1        obj       -5
    x1        r0        1
    x1        r1        -1
    x2        r0        -1
    x2        r1        1
    x3        obj       7
    x3        r0        -1
    x3        r2        1
    x4        obj       -4
    x4        r0        -1
    x4        r1        1
    x5        obj       1
    x6        obj       9
    x6        r2        1
    x6        r3        -1
    x6        r5        -0.5
    x7        obj       6
    x7        r1        1
    x7        r3        -1
    x7        r4        -1
    x8        obj       1
    x8        r1        1
    x8        r2        -1
    x9        obj       7
    x9        r0        -1
    x9        r1        1
    x10       obj       1
    x10       r2        -1
    x10       r3        1
RHS
    RHS       r0        4
    RHS       r1        -4
    RHS       r2        -3
    RHS       r3        6
BOUNDS
 UP BOUND     x0        11
 LO BOUND     x1        2
 UP BOUND     x1        1e+09
 LO BOUND     x2        -8
 UP BOUND     x2        1e+09
 UP BOUND     x3        1e+09
 UP BOUND     x4        1e+09
 UP BOUND     x5        7
 LO BOUND     x6        -2
 UP BOUND     x6        1e+09
 LO BOUND     x7        -7
 UP BOUND     x7        1e+09
 UP BOUND     x8        1e+09
 UP BOUND     x9        1e+09
 UP BOUND     x10       11
ENDATA
