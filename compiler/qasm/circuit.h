/* A checked circuit: gates made of operations, whose parameters are postfix expressions. */
#ifndef ZONE_COMPILER_QASM_CIRCUIT_H
#define ZONE_COMPILER_QASM_CIRCUIT_H

#include <complex.h>

#include "compiler/qasm/qasm.h"

typedef enum {
    QASM_CONSTANT,
    QASM_PARAMETER,
    QASM_FUNCTION,
    QASM_NEGATE,
    QASM_ADD,
    QASM_SUBTRACT,
    QASM_MULTIPLY,
    QASM_DIVIDE,
    QASM_POWER,
} QasmOpcode;

typedef struct {
    QasmOpcode opcode;
    union {
        double constant;
        size_t parameter;
        double (*function)(double);
    };
} QasmInstruction;

typedef struct QasmGate QasmGate;
typedef struct QasmOperation QasmOperation;

struct QasmOperation {
    QasmOperation *next;
    const QasmGate *gate;
    Span span;
    /* These instructions leave the exponents of `pow` and `inv`, outermost first, and then the parameters. */
    uint32_t code_start, code_end;
    uint32_t exponent_count;
    uint8_t control_count;
    uint8_t negated_controls;        /* bit i: control i asks for 0 */
    uint8_t qubits[QASM_MAX_QUBITS]; /* the controls, then the gate's own */
};

typedef enum { QASM_DEFINED, QASM_OPAQUE, QASM_ROTATION, QASM_GLOBAL_PHASE } QasmGateKind;

/* The whole circuit is a gate too, one without parameters. */
struct QasmGate {
    QasmGateKind kind;
    bool is_standard;
    size_t parameter_count;
    size_t qubit_count;
    QasmOperation *first, *last;
    /* What its expansion takes, known before it is tried: */
    size_t depth;
    double inner_steps; /* to find the matrices of its operations */
    double passes;      /* over its own matrix, to multiply them in */
};

/* Defines the standard gates from U and gphase. */
extern const Source QASM_STANDARD_GATES;

/* The circuit's matrix, which the caller frees, or NULL after adding an error. */
double complex *qasm_expand(const QasmGate *circuit, const QasmInstruction *code, Diagnostics *diagnostics);

/* Replaces a unitary matrix by its principal power. False after adding an error. */
bool qasm_raise(double complex *matrix, size_t dimension, double exponent, Span span,
                Diagnostics *diagnostics);

#endif
