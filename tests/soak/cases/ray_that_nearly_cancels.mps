* flowbackend 1: numbers are as written, and names are escaped with %
NAME          MODEL
ROWS
 N  obj
 E  r0
 E  r1
 E  r2
 E  r3
COLUMNS
    x0        obj       4
    x0        r0        -1.6455429748387258
    x0        r1        1
    x1        obj       -1
    x1        r2        -1.000000082740371e-11
    x2        obj       -3
    x2        r0        -1.414789452044449
    x2        r2        1
    x3        r1        1
    x3        r2        -1.1631009635230745
    x4        obj       3
    x4        r0        1
    x4        r2        -0.7068189535658077
RHS
    RHS       r0        -3.073947260222245
    RHS       r2        2.172724185716769
BOUNDS
 UP BOUND     x0        8
 UP BOUND     x1        2
 UP BOUND     x2        7
 UP BOUND     x4        4
ENDATA
