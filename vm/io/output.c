#include "vm/io/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_LINKS = 40, MAX_ATTEMPTS = 100 };

static bool refuse(const char *path, int error, Diagnostics *diagnostics) {
    char reason[128] = "its reader closed the pipe";
    if (error != EPIPE && strerror_r(error ? error : EIO, reason, sizeof reason) != 0)
        strcpy(reason, "unknown error");
    if (path)
        diagnostics_error(diagnostics, (Span){0}, "cannot write '%s': %s", path, reason);
    else
        diagnostics_error(diagnostics, (Span){0}, "cannot write the output: %s", reason);
    return error == ENOENT && diagnostics_remedy(diagnostics, "create its folder first");
}

static size_t folder_length(const char *path) {
    const char *const slash = strrchr(path, '/');
    return slash ? (size_t)(slash - path) + 1 : 0;
}

/* Unlike realpath, this also follows a link to a file yet to be made. NULL, with errno, on failure. */
static char *follow_links(const char *path) {
    char *current = strdup(path);
    for (int links = 0; current && links < MAX_LINKS; links++) {
        char content[PATH_MAX];
        const ssize_t length = readlink(current, content, sizeof content);
        if (length <= 0)
            return current;
        Buffer next = {0};
        buffer_add(&next, current, content[0] == '/' ? 0 : folder_length(current));
        buffer_add(&next, content, (size_t)length);
        free(current);
        if (next.failed)
            buffer_free(&next);
        current = next.data;
    }
    const int error = current ? ELOOP : ENOMEM;
    free(current);
    errno = error;
    return NULL;
}

/* Unlike mkstemp, this leaves the permissions to the umask. A descriptor, or -1 with errno. */
static int create_temporary(Output *output) {
    int error = EEXIST;
    for (uintptr_t attempt = 0; attempt < MAX_ATTEMPTS && error == EEXIST; attempt++) {
        Buffer name = {0};
        buffer_add(&name, output->target, folder_length(output->target));
        buffer_printf(&name, ".zone-%jx-%jx.part", (uintmax_t)getpid(),
                      (uintmax_t)(uintptr_t)output + attempt);
        const int descriptor =
            name.failed ? -1 : open(name.data, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor >= 0) {
            output->temporary = name.data;
            return descriptor;
        }
        error = name.failed ? ENOMEM : errno;
        buffer_free(&name);
    }
    errno = error;
    return -1;
}

static bool same_file(const struct stat *one, const struct stat *other) {
    return one->st_dev == other->st_dev && one->st_ino == other->st_ino;
}

static bool is_standard_output(const char *path) {
    struct stat file, standard;
    return !path || strcmp(path, "-") == 0 ||
           (stat(path, &file) == 0 && fstat(STDOUT_FILENO, &standard) == 0 && same_file(&file, &standard));
}

/* A descriptor, or -1 with errno. */
static int open_descriptor(Output *output) {
    struct stat earlier;
    const bool exists = stat(output->path, &earlier) == 0;
    if (exists && !S_ISREG(earlier.st_mode))
        return open(output->path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
    if (exists ? access(output->path, W_OK) != 0 : errno != ENOENT || !*output->path)
        return -1;
    output->target = follow_links(output->path);
    const int descriptor = output->target ? create_temporary(output) : -1;
    if (descriptor >= 0 && exists)
        (void)fchmod(descriptor, earlier.st_mode & 0777); /* some file systems have no permissions */
    return descriptor;
}

bool output_open(Output *output, const char *path, Diagnostics *diagnostics) {
    if (is_standard_output(path)) {
        *output = (Output){.stream = stdout};
        return true;
    }
    *output = (Output){.path = path};
    const int descriptor = open_descriptor(output);
    if (descriptor < 0)
        return refuse(path, errno, diagnostics);
    output->stream = fdopen(descriptor, "wb");
    if (!output->stream)
        close(descriptor);
    return output->stream || diagnostics_out_of_memory(diagnostics);
}

bool output_flush(FILE *stream, const char *path, Diagnostics *diagnostics) {
    /* Writers stop at their first failure, so errno still tells why. */
    if (!ferror(stream) && fflush(stream) == 0)
        return true;
    refuse(path, errno, diagnostics);
    clearerr(stream);
    return false;
}

bool output_finish(Output *output, Diagnostics *diagnostics) {
    FILE *const stream = output->stream;
    if (!stream)
        return true;
    output->stream = NULL;
    bool done = output_flush(stream, output->path, diagnostics);
    if (done && output->temporary && fsync(fileno(stream)) != 0 && errno != EINVAL)
        done = refuse(output->path, errno, diagnostics);
    if (stream != stdout && fclose(stream) != 0 && done)
        done = refuse(output->path, errno, diagnostics);
    return done;
}

bool output_close(Output *output, bool keep, Diagnostics *diagnostics) {
    keep = keep && output_finish(output, diagnostics);
    if (output->stream && output->stream != stdout)
        fclose(output->stream);
    if (keep && output->temporary && rename(output->temporary, output->target) != 0)
        keep = refuse(output->path, errno, diagnostics);
    if (!keep && output->temporary)
        unlink(output->temporary);
    free(output->temporary);
    free(output->target);
    *output = (Output){0};
    return keep;
}

bool output_check(const char *path, Diagnostics *diagnostics) {
    struct stat file;
    if (path && stat(path, &file) == 0 && S_ISFIFO(file.st_mode))
        return access(path, W_OK) == 0 || refuse(path, errno, diagnostics);
    Output output;
    const bool opened = output_open(&output, path, diagnostics);
    output_close(&output, false, diagnostics);
    return opened;
}

/* Cuts `path` down to its folder, and looks that up. */
static bool stat_folder(char *path, struct stat *folder) {
    path[folder_length(path)] = '\0';
    return stat(*path ? path : ".", folder) == 0;
}

bool output_same_place(const char *one, const char *other) {
    char *const first = follow_links(one);
    char *const second = follow_links(other);
    struct stat first_folder, second_folder;
    const bool same = first && second &&
                      strcmp(first + folder_length(first), second + folder_length(second)) == 0 &&
                      stat_folder(first, &first_folder) && stat_folder(second, &second_folder) &&
                      same_file(&first_folder, &second_folder);
    free(first);
    free(second);
    return same;
}

bool output_write(const char *path, const Buffer *bytes, Diagnostics *diagnostics) {
    if (bytes->failed)
        return diagnostics_out_of_memory(diagnostics);
    Output output;
    const bool opened = output_open(&output, path, diagnostics);
    if (opened)
        fwrite(buffer_text(bytes), 1, bytes->length, output.stream);
    return output_close(&output, opened, diagnostics);
}
