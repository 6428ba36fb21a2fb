/* What these examples share: one worker on the default profile, and printing. */
#include <stdio.h>
#include <stdlib.h>

#include <nproute.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* A parameter whose content is a string literal. */
#define PARAM(name, text) {.kind = name, .content = (const uint8_t *)text, .len = sizeof(text) - 1}

static npr_worker *worker;
static uint32_t profile;

static inline void check(npr_status status) {
    char why[200];
    if (status != NPR_OK) {
        npr_last_error(worker, why, sizeof why);
        fprintf(stderr, "%s: %s\n", npr_strerror(status), why);
        exit(1);
    }
}

/* The only argument is the configuration. */
static inline void start(int argc, char **argv) {
    npr_engine *engine;
    char why[200] = "usage: EXAMPLE CONFIGURATION";
    if (argc != 2 || npr_open(argv[1], &engine, why, sizeof why) != NPR_OK) {
        fprintf(stderr, "%s\n", why);
        exit(1);
    }
    check(npr_profile_id(engine, "default", &profile));
    check(npr_worker_new(engine, &worker));
    npr_close(engine); /* The worker keeps it running. */
}

static inline void print_hex(const char *before, const uint8_t *octets, size_t len) {
    printf("%s", before);
    for (size_t n = 0; n < len; n++) printf("%02x", octets[n]);
}

static inline void print_octets(const char *title, const uint8_t *octets, size_t len) {
    print_hex(title, octets, len);
    printf("\n");
}

/* As KIND/INSTRUCTIONS=CONTENT, which `nproute convert` reads. */
static inline void print_list(const char *title, const npr_list *list) {
    printf("%s", title);
    for (const npr_param *p = list->params; p < list->params + list->count; p++) {
        printf(" %02x", (unsigned)p->kind);
        print_hex(p->instructions_len ? "/" : "", p->instructions, p->instructions_len);
        print_hex("=", p->content, p->len);
    }
    printf("\n");
}

/* Declares a list with room for what any of these examples sends. */
#define LIST(name)                                                                                 \
    npr_param name##_params[16];                                                                   \
    uint8_t name##_octets[512];                                                                    \
    npr_list name = {.params = name##_params, .cap = 16, .octets = name##_octets, .octets_cap = 512}
