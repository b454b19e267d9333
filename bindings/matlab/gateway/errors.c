// Statuses into MATLAB errors.
#include "gateway.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MAX_RENAMES = 16 };
static const char *renames[MAX_RENAMES][2];
static size_t rename_count;

void rename_argument(const char *theirs, const char *ours) {
    if (rename_count < MAX_RENAMES) {
        renames[rename_count][0] = theirs;
        renames[rename_count++][1] = ours;
    }
}

void forget_renames(void) { rename_count = 0; }

void fail(const char *identifier, const char *format, ...) {
    char message[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    free_temporaries();
    mexErrMsgIdAndTxt(identifier, "%s", message);
}

void check(wkf_status status) {
    if (status == WKF_OK)
        return;
    // WKF_ERROR_NOT_FINITE becomes wkf:not_finite.
    char identifier[64];
    snprintf(identifier, sizeof identifier, "wkf:%s",
             wkf_status_name(status) + strlen("WKF_ERROR_"));
    for (char *letter = identifier; *letter; letter++)
        *letter = (char)tolower(*letter);

    const char *message = wkf_last_error_from_one();
    const size_t name_length = strcspn(message, ":");
    for (size_t k = 0; k < rename_count; k++)
        if (strlen(renames[k][0]) == name_length && !strncmp(message, renames[k][0], name_length))
            fail(identifier, "%s%s", renames[k][1], message + name_length);
    // The model's matrices are lower case in C, and capitals here.
    const int is_matrix = name_length == 1 && strchr("abcdqr", message[0]);
    fail(identifier, "%c%s", is_matrix ? toupper(message[0]) : message[0], message + 1);
}
