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
 E  r6
 L  r7
 E  r8
 L  r9
 E  r10
COLUMNS
    x0        obj       -0.2
    x0        r0        -1
    x0        r2        1
    x1        obj       0.1
    x1        r2        1
    x1        r4        -1e-13
    x2        r3        1
    x2        r5        -0.99998
    x2        r8        2
    x3        obj       -0.2
    x3        r0        -1.999999999990898e-05
    x3        r10       1e-16
    x4        obj       -0.30000000000000004
    x4        r0        -1e-13
    x4        r5        1
    x4        r9        0.7
    x5        obj       0.7000000000000001
    x5        r1        1
    x5        r4        -1.00001
    x5        r10       2
    x6        obj       0.2
    x6        r0        1
    x6        r6        -0.99999
    x7        obj       -0.30000000000000004
    x7        r3        -1e-13
    x7        r4        1
    x7        r7        3
    x7        r8        2
    x7        r9        1
    x8        obj       0.8
    x8        r0        1
    x8        r2        -1.00002
    x8        r9        2
    x9        obj       0.5
    x9        r0        -1e-13
    x9        r3        1
    x9        r8        2
    x10       obj       0.9
    x10       r2        -1.00001
    x10       r5        1
    x11       obj       0.30000000000000004
    x11       r0        -1e-13
    x11       r6        1
    x12       obj       -0.30000000000000004
    x12       r0        1
    x12       r6        -0.99998
    x12       r7        2
    x13       r0        1
    x13       r4        -1e-13
    x13       r7        0.7
    x14       obj       0.1
    x14       r0        1
    x14       r4        -0.99999
    x14       r7        -1
    x14       r9        3
    x14       r10       0.9999999999997
RHS
    RHS       r0        1.5999999999999401
    RHS       r1        0.1
    RHS       r2        0.6000000000000001
    RHS       r3        1.1999999999999602
    RHS       r4        -0.49999300000014
    RHS       r5        -0.5999880000000001
    RHS       r7        0.9600000000000002
    RHS       r8        3.2
    RHS       r9        2.8000000000000003
    RHS       r10       0.99999999999976
BOUNDS
 FX BOUND     x0        0
 UP BOUND     x4        0.1
 UP BOUND     x5        1
 UP BOUND     x7        0.6000000000000001
 UP BOUND     x8        0.8
 FX BOUND     x9        0.6000000000000001
 LO BOUND     x10       -0.5
 UP BOUND     x12       0.30000000000000004
 UP BOUND     x13       1
 UP BOUND     x14       1.1
ENDATA
