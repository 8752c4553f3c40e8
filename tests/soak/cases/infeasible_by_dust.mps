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
 G  r6
COLUMNS
    x0        obj       0.30000000000000004
    x0        r1        1
    x0        r4        -3e-13
    x1        r1        -1e-13
    x1        r6        -3e-13
    x2        obj       0.6000000000000001
    x2        r5        1e-16
    x2        r6        4
    x3        r1        -1
    x3        r5        1.0000000000001
    x4        obj       0.1
    x4        r2        1
    x4        r3        -1e-13
RHS
    RHS       r1        -6.000000000000001e-14
    RHS       r2        2e-15
    RHS       r3        -1e-15
    RHS       r4        2e-15
    RHS       r5        2e-15
    RHS       r6        -2.00000000000018
BOUNDS
 LO BOUND     x0        -0.9
 UP BOUND     x0        0.5
 LO BOUND     x1        0.20000000000000007
 UP BOUND     x1        1.3000000000000003
 UP BOUND     x2        0.5
 UP BOUND     x3        1
ENDATA
