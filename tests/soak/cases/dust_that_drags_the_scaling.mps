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
 E  r7
 G  r8
 G  r9
 E  r10
 E  r11
 G  r12
COLUMNS
    x0        r8        -1
    x0        r9        3
    x0        r10       1
    x1        r10       1e-13
    x1        r12       -1.0000000000003
    x2        obj       8
    x3        obj       5
    x3        r0        -1
    x3        r3        1
    x3        r7        1
    x4        obj       1
    x4        r1        -1
    x4        r4        1
    x5        obj       2
    x5        r2        -1e-13
    x5        r4        1
    x5        r8        0.7
    x6        r2        1
    x6        r5        -1
    x7        obj       -2
    x7        r0        -1
    x7        r2        1
    x7        r8        1
    x7        r12       2
    x8        obj       9
    x8        r2        -1
    x8        r3        1
    x8        r12       1e-13
    x9        r3        1
    x9        r5        -1
    x9        r10       -3e-13
    x9        r11       1
    x10       obj       9
    x10       r1        -1
    x10       r3        1
    x10       r8        -1
    x11       r0        -1
    x11       r4        1
    x11       r9        1
    x11       r11       -1
    x12       r2        1
    x12       r3        -1e-13
    x12       r7        -1
    x12       r9        2
    x12       r10       -3e-13
    x12       r11       1e-13
    x13       r7        -1
    x14       obj       -1
    x14       r5        0.9999999999999
    x14       r7        3
    x14       r8        2
    x14       r11       -3e-13
    x15       obj       8
    x15       r3        -1e-13
    x15       r4        1
    x15       r7        2
    x15       r9        2
    x16       obj       2
    x16       r2        -1e-13
    x16       r6        1
    x16       r12       1e-13
    x17       obj       9
    x17       r1        1
    x17       r3        -1e-13
    x17       r9        -1
    x17       r10       -1
    x17       r11       -3e-13
RHS
    RHS       r0        -24
    RHS       r1        -3
    RHS       r2        15
    RHS       r3        15.999999999999199
    RHS       r4        11
    RHS       r5        0.9999999999991998
    RHS       r6        -4e-04
    RHS       r7        29
    RHS       r8        21.0001
    RHS       r9        25
    RHS       r10       -1.3000000000000001e-12
    RHS       r11       -9.0000000000018
    RHS       r12       8.999999999999101
RANGES
    RANGE     r8        2
    RANGE     r12       4
BOUNDS
 UP BOUND     x0        4
 LO BOUND     x1        -2
 FX BOUND     x2        0
 UP BOUND     x3        12
 UP BOUND     x6        9
 UP BOUND     x7        16
 FX BOUND     x9        0
 UP BOUND     x10       10
 LO BOUND     x11       9
 FR BOUND     x13
 UP BOUND     x14       9
 LO BOUND     x17       -3
ENDATA
