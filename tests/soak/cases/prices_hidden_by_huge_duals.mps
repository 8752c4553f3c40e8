* flowbackend 1: numbers are as written, and names are escaped with %
NAME          MODEL
ROWS
 N  obj
 E  r0
 E  r1
 E  r2
 E  r3
 E  r4
COLUMNS
    x0        obj       0.2
    x1        obj       -0.2
    x1        r2        1
    x1        r4        -1.7551307585609766
    x2        obj       0.8
    x2        r3        1.999511667349907e-13
    x3        obj       -0.2
    x3        r0        -2.000621890374532e-13
    x4        obj       0.8
    x4        r2        1.999511667349907e-13
    x5        r0        -1.1702381286428185
    x5        r4        1
    x6        r3        -1.0754730701676403
    x6        r4        1
    x7        obj       0.5
    x7        r1        -1.313050475051194
    x7        r4        1
    x8        obj       0.1
    x8        r1        -1.2209050244710067
    x8        r3        1
    x9        obj       0.2
    x9        r3        -1.0754730701678554
    x9        r4        1
    x10       obj       -0.30000000000000004
    x10       r2        -0.5697581192297578
    x10       r4        1
    x11       r4        -2.000621890374532e-13
    x12       obj       -0.1
    x12       r0        1.999511667349907e-13
    x13       obj       -0.30000000000000004
    x13       r1        -1.2209050244713726
    x13       r3        1
    x14       obj       0.5
    x14       r0        1
    x14       r1        -1.1220369964991674
    x15       r1        -2.000621890374532e-13
RHS
    RHS       r0        -0.23404762572870377
    RHS       r1        -1.098814522024089
    RHS       r3        -0.6056622982348254
    RHS       r4        1.6
BOUNDS
 FX BOUND     x1        0
 FR BOUND     x2
 FX BOUND     x4        0
 FR BOUND     x5
 UP BOUND     x6        1.2000000000000002
 LO BOUND     x8        -0.30000000000000004
 UP BOUND     x8        0.7000000000000001
 UP BOUND     x9        0.6000000000000001
 UP BOUND     x10       0.8
 UP BOUND     x11       0.2
 UP BOUND     x12       0.1
 UP BOUND     x13       1
 UP BOUND     x14       0.30000000000000004
 FX BOUND     x15       0
ENDATA
