OPENQASM 2.0;
include "qelib1.inc";
qreg q[1];
gate turn(a) x { rx(a / 2) x; rx(a / 2) x; }
turn(0.5 * pi) q[0];
