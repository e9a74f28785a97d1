#include "compiler/library.h"

#include <string.h>

#include "lang/syntax.h"

const LibraryModule *library_find(const char *name) {
    for (const LibraryModule *module = LIBRARY_MODULES; module->name; module++)
        if (strcmp(module->name, name) == 0)
            return module;
    return NULL;
}

static bool visit_definition(const LibraryModule *module, const SyntaxTree *tree, const Node *definition,
                             LibraryVisitor *visit, void *data) {
    Buffer signature = {0};
    Buffer comment = {0};
    syntax_signature(definition, &signature);
    syntax_comment(tree, definition, &comment);
    const bool whole = !signature.failed && !comment.failed;
    if (whole)
        visit(data, module,
              &(LibraryEntry){definition->name, buffer_text(&signature), buffer_text(&comment)});
    buffer_free(&signature);
    buffer_free(&comment);
    return whole;
}

bool library_visit(const LibraryModule *module, LibraryVisitor *visit, void *data) {
    const Limits limits = limits_default();
    Diagnostics diagnostics = {0};
    SyntaxTree tree;
    bool whole = syntax_parse(&module->source, &limits, &diagnostics, &tree);
    for (const Node *node = whole ? tree.root->items : NULL; node && whole; node = node->next)
        if ((node->kind == NODE_LET || node->kind == NODE_FUNCTION || node->kind == NODE_SEQUENCE) &&
            node->name[0] != '_')
            whole = visit_definition(module, &tree, node, visit, data);
    syntax_free(&tree);
    diagnostics_free(&diagnostics);
    return whole;
}
