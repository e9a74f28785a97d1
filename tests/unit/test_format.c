/* The formatter's layout, and that it changes nothing else. */
#include "tests/support/suite.h"

#include <string.h>

#include "lang/array.h"
#include "lang/format.h"
#include "lang/token.h"

static const char *const CASES[][2] = {
    {"", ""},
    {"\n\n  let  a=1+2*-b[ 0 ]^ 2  \n\n\n\n#  note \t", "let a = 1 + 2 * -b[0]^2\n\n#  note\n"},
    {"zone (1mm){tone ( g :1,link: - 1 );drift(2 m)}", "zone(1 mm) { tone(g: 1, link: -1); drift(2 m) }\n"},
    {"emit x:a?f(b:1):c?-1:(2),y:not(a)", "emit x: a ? f(b: 1) : c ? -1 : (2), y: not (a)\n"},
    {"for m in - 1 .. 4{\nif m>1{}\n  # why\nelse{\n\temit m\n   }\n}",
     "for m in -1..4 {\n  if m > 1 {}\n  # why\n  else {\n    emit m\n  }\n}\n"},
    {"let a = [\n[1,2],\n[3,4], # last\n]", "let a = [\n  [1, 2],\n  [3, 4], # last\n]\n"},
    {"let σ = f(1,\n2)+\n3\n-4", "let σ = f(1,\n          2) +\n  3\n-4\n"},
    {"let a=1      # one\nlet bc=[x for x in[1]]# two",
     "let a = 1    # one\nlet bc = [x for x in [1]] # two\n"},
    {"if a and\nb {\nemit c\n}", "if a and\n  b {\n  emit c\n}\n"},
    /* Spaces that decide what a unit or a number is. */
    {"f(4MV/m,4 MV /m,2 m^2,2 m ^2,3 nm/4 nm,90 °)",
     "f(4 MV/m, 4 MV / m, 2 m^2, 2 m ^ 2, 3 nm / 4 nm, 90°)\n"},
    {"f(1. ..2,1.. .5)", "f(1. .. 2, 1 .. .5)\n"},
    {"couple(cavity :a,shape:“a  #b”,g:−1)", "couple(cavity: a, shape: “a  #b”, g: −1)\n"},
};

static bool format(const char *text, Buffer *formatted) {
    const Limits limits = limits_default();
    Diagnostics diagnostics = {0};
    const bool done =
        format_source(&(Source){"test", text, strlen(text), false}, &limits, &diagnostics, formatted);
    ck_assert(done == (diagnostics.error_count == 0));
    diagnostics_free(&diagnostics);
    return done;
}

/* One line for each token that the parser sees. */
static Buffer token_listing(const char *text) {
    const Limits limits = limits_default();
    const Source source = {"test", text, strlen(text), false};
    Diagnostics diagnostics = {0};
    Tokens tokens;
    Buffer listing = {0};
    ck_assert(tokens_read(&source, &limits, &diagnostics, &tokens));
    for (const Token *token = tokens.items; token->kind != TOKEN_END; token++)
        if (token->kind != TOKEN_LINE_BREAK)
            buffer_printf(&listing, "%d %.*s\n", token->kind, (int)(token->end - token->start),
                          text + token->start);
    tokens_free(&tokens);
    diagnostics_free(&diagnostics);
    return listing;
}

static void assert_formats_to(const char *text, const char *expected) {
    Buffer formatted = {0};
    ck_assert(format(text, &formatted));
    ck_assert_str_eq(buffer_text(&formatted), expected);
    buffer_free(&formatted);
}

START_TEST(layout_is_standard_and_stable) {
    assert_formats_to(CASES[_i][0], CASES[_i][1]);
    assert_formats_to(CASES[_i][1], CASES[_i][1]);
}

START_TEST(syntax_errors_are_refused) {
    Buffer formatted = {0};
    ck_assert(!format("zone(1 mm) {\n", &formatted) && !format("let = 1", &formatted));
    ck_assert_uint_eq(formatted.length, 0);
}

START_TEST(random_programs_keep_their_tokens) {
    static const char *const OPERANDS[] = {"1", "1.", ".5",  "2i",  "2m",     "2 m^2",
                                           "m", "-m", "(m)", "[1]", "f(e:1)", "9°"};
    static const char *const OPERATORS[] = {"^", "/", "..", "-", "*", " or ", "?m:", ";", "\n"};
    static const char *const GAPS[] = {"", "", "", " ", "\t", "\n", "#c\n"};
    uint32_t state = 1;
#define PICK(choices) (choices)[((state = state * 1664525 + 1013904223) >> 16) % COUNT_OF(choices)]
    size_t accepted = 0;
    for (int trial = 0; trial < 10000; trial++) {
        Buffer text = {0}, formatted = {0};
        for (int i = 0; i < 3; i++) {
            buffer_add_text(&text, PICK(OPERANDS));
            buffer_add_text(&text, PICK(GAPS));
            buffer_add_text(&text, i < 2 ? PICK(OPERATORS) : "\n");
            buffer_add_text(&text, PICK(GAPS));
        }
        if (format(text.data, &formatted)) {
            Buffer before = token_listing(text.data), after = token_listing(formatted.data);
            ck_assert_msg(strcmp(before.data, after.data) == 0, "%s became %s", text.data, formatted.data);
            assert_formats_to(formatted.data, formatted.data);
            accepted++;
            buffer_free(&before);
            buffer_free(&after);
        }
        buffer_free(&text);
        buffer_free(&formatted);
    }
    ck_assert_uint_gt(accepted, 2000);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, layout_is_standard_and_stable, 0, COUNT_OF(CASES));
    tcase_add_test(tests, syntax_errors_are_refused);
    tcase_add_test(tests, random_programs_keep_their_tokens);
}
