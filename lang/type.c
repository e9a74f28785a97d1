#include "lang/type.h"

bool type_equal(Type a, Type b) {
    return a.kind == b.kind && a.depth == b.depth && dimension_equal(a.dimension, b.dimension);
}

static bool is_empty_list_of(Type empty, Type other) {
    return empty.kind == KIND_NOTHING && empty.depth > 0 && empty.depth <= other.depth;
}

bool type_join(Type a, Type b, Type *joined) {
    if (is_empty_list_of(a, b))
        a = b;
    else if (is_empty_list_of(b, a))
        b = a;
    else if (type_is_numeric(a) && type_is_numeric(b) && a.kind != b.kind)
        a.kind = b.kind = KIND_COMPLEX;
    if (!type_equal(a, b))
        return false;
    *joined = a;
    return true;
}

bool type_accepts(Type wanted, Type given) {
    Type joined;
    return type_join(wanted, given, &joined) && type_equal(joined, wanted);
}

static UnitText item_name(Type type, bool plural) {
    static const char *const NAMES[][2] = {
        [KIND_NOTHING] = {"nothing", "nothing"},    [KIND_COMPLEX] = {"a complex number", "complex numbers"},
        [KIND_BOOLEAN] = {"a boolean", "booleans"}, [KIND_STRING] = {"a string", "strings"},
        [KIND_CAVITY] = {"a cavity", "cavities"},   [KIND_TABLE] = {"a table", "tables"},
        [KIND_FILE] = {"a file", "files"}};
    const UnitText quantity = plural ? dimension_plural(type.dimension) : dimension_name(type.dimension);
    if (type.kind == KIND_REAL)
        return quantity;
    if (type.kind == KIND_COMPLEX && !dimension_equal(type.dimension, (Dimension){0}))
        return unit_text_join(quantity.text, " (complex)");
    return unit_text_join(NAMES[type.kind][plural], "");
}

UnitText type_name(Type type) {
    if (type.depth == 0)
        return item_name(type, false);
    if (type.kind == KIND_NOTHING)
        return unit_text_join(type.depth == 1 ? "an empty list" : "a list of empty lists", "");
    const bool is_matrix = type.depth == 2 && type_is_numeric(type);
    UnitText name = unit_text_join(is_matrix ? "a matrix of " : "a list of ", "");
    for (int depth = 1; depth < type.depth && !is_matrix; depth++)
        name = unit_text_join(name.text, "lists of ");
    return unit_text_join(name.text, item_name(type, true).text);
}
