/* The unitary of an OpenQASM 2 or 3 circuit. */
#ifndef ZONE_COMPILER_QASM_QASM_H
#define ZONE_COMPILER_QASM_QASM_H

#include "lang/diagnostics.h"
#include "lang/limits.h"

enum { QASM_MAX_QUBITS = 6 };

typedef struct {
    size_t dimension;         /* 2^qubits */
    double _Complex *entries; /* row by row, with qubit 0 the most significant bit; the caller frees them */
} QasmMatrix;

/* Reads no file: the standard gate libraries are built in. False after adding an error, and then `matrix`
 * holds nothing. */
bool qasm_unitary(const Source *source, const Limits *limits, Diagnostics *diagnostics, QasmMatrix *matrix);

#endif
