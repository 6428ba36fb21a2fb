/* A switch in miniature, as `make demo` runs it. It loads the plugin with dlopen, routes sample IAMs
 * under each addressing method, and then replaces the table under two threads of traffic.
 *
 * It works in a folder that has nproute.toml, and two tables compiled from data/: first.npr from
 * ported.csv, and next.npr from ported-next.csv. It puts each in turn at ported.npr.
 */
#define _POSIX_C_SOURCE 200809L

#include <dlfcn.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include <nproute.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { THREADS = 2, SWAPS = 10, PAUSE_MS = 100 };

static const char *const tables[] = {"first.npr", "next.npr"};

static struct call {
    const char *dn;
    const char *nrn[COUNT(tables)]; /* what each table says */
    uint8_t iam[32];
    size_t len;
} calls[] = {
    {.dn = "912345678", .nrn = {"735012", "620044"}}, /* a number */
    {.dn = "913011234", .nrn = {"D12345", "E54321"}}, /* in a prefix */
    {.dn = "914000250", .nrn = {"C00042", "C00077"}}, /* in a range */
    {.dn = "915550000", .nrn = {"", "735012"}},       /* not ported yet */
    {.dn = "912000001", .nrn = {"810001", "810001"}}, /* ported to this exchange */
};

/* The plugin's functions, with their types from the header. */
#define FUNCTIONS(X)                                                                               \
    X(open) X(reload) X(close) X(profile_id) X(worker_new) X(worker_free) X(route) X(action_name)  \
    X(strerror) X(get_stats)
#define DECLARE(name) __typeof__(npr_##name) *name;
static struct { FUNCTIONS(DECLARE) } npr;

static npr_engine *engine;

/* Version n of the table is tables[n % 2]. A call may see any version from the last that was loaded
 * when it began to the last that was published when it ended. */
static atomic_uint published, loaded;
static atomic_bool stopping;

struct traffic {
    pthread_t thread;
    uint64_t routed, wrong;
    atomic_uint seen; /* the newest version under which it has checked every sample call */
};

static _Noreturn void fail(const char *why) {
    fprintf(stderr, "demo: %s\n", why);
    exit(1);
}

static void check(npr_status status) {
    if (status != NPR_OK) fail(npr.strerror(status));
}

static void *load_plugin(const char *path) {
    void *plugin = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!plugin) fail(dlerror());
#define RESOLVE(name)                                                                              \
    if (!(npr.name = (__typeof__(npr.name))dlsym(plugin, "npr_" #name))) fail(dlerror());
    FUNCTIONS(RESOLVE)
    return plugin;
}

/* An ordinary speech call to a national number (Q.763 3.9). */
static void make_iam(struct call *call) {
    static const uint8_t start[] = {0x01, 0x00, 0x01, 0x00, 0x60, 0x01, 0x0a, 0x00, 0x02, 0x00};
    size_t digits = strlen(call->dn), octets = (digits + 1) / 2;
    uint8_t *called = call->iam + sizeof start;
    memcpy(call->iam, start, sizeof start);
    called[0] = 2 + octets;
    called[1] = (digits % 2) << 7 | 3;
    called[2] = 0x10;
    for (size_t n = 0; n < digits; n++) called[3 + n / 2] |= (call->dn[n] - '0') << 4 * (n % 2);
    call->len = sizeof start + 3 + octets;
}

/* Replaces the table in one step, as a copy from a provisioning system would. */
static void publish(unsigned version) {
    atomic_store(&published, version);
    unlink("incoming.npr");
    if (link(tables[version % 2], "incoming.npr") != 0 || rename("incoming.npr", "ported.npr") != 0)
        fail("cannot put the table at ported.npr");
}

static void show(const char *method, const char *profile_name) {
    uint32_t profile;
    npr_worker *worker;
    check(npr.profile_id(engine, profile_name, &profile));
    check(npr.worker_new(engine, &worker));
    printf("%s\n", method);
    for (const struct call *call = calls; call < calls + COUNT(calls); call++) {
        uint8_t out[NPR_MAX_MESSAGE];
        npr_result result;
        check(npr.route(worker, profile, call->iam, call->len, out, sizeof out, &result));
        if (strcmp(result.nrn, call->nrn[0]) != 0) fail("a sample call got the wrong NRN");
        printf("  %s  %-7s %-6s  ", result.dn, npr.action_name(result.action),
               result.nrn[0] ? result.nrn : "-");
        for (size_t n = 0; n < result.out_len; n++) printf("%02x", out[n]);
        printf("\n");
    }
    npr.worker_free(worker);
}

static bool is_right(npr_worker *worker, uint32_t profile, const struct call *call) {
    uint8_t out[NPR_MAX_MESSAGE];
    npr_result result;
    unsigned oldest = atomic_load(&loaded);
    check(npr.route(worker, profile, call->iam, call->len, out, sizeof out, &result));
    unsigned newest = atomic_load(&published);
    for (unsigned version = oldest; version <= newest; version++)
        if (strcmp(result.nrn, call->nrn[version % 2]) == 0) return strcmp(result.dn, call->dn) == 0;
    return false;
}

static void *run_traffic(void *context) {
    struct traffic *traffic = context;
    uint64_t routed = 0, wrong = 0;
    uint32_t profile;
    npr_worker *worker;
    check(npr.profile_id(engine, "default", &profile));
    check(npr.worker_new(engine, &worker));
    while (!atomic_load(&stopping)) {
        unsigned version = atomic_load(&loaded);
        for (size_t n = 0; n < COUNT(calls); n++, routed++)
            wrong += !is_right(worker, profile, &calls[n]);
        if (atomic_load(&traffic->seen) != version) atomic_store(&traffic->seen, version);
    }
    npr.worker_free(worker);
    traffic->routed = routed;
    traffic->wrong = wrong;
    return NULL;
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

static void swap_under_traffic(void) {
    static struct traffic traffic[THREADS];
    const struct timespec pause = {.tv_nsec = PAUSE_MS * 1000000L};
    double start = seconds();
    for (int n = 0; n < THREADS; n++)
        if (pthread_create(&traffic[n].thread, NULL, run_traffic, &traffic[n]) != 0)
            fail("cannot start a thread");

    for (unsigned version = 1; version <= SWAPS; version++) {
        char why[512];
        publish(version);
        if (npr.reload(engine, why, sizeof why) != NPR_OK) fail(why);
        atomic_store(&loaded, version);
        nanosleep(&pause, NULL);
        for (int n = 0; n < THREADS; n++)
            while (atomic_load(&traffic[n].seen) != version) nanosleep(&pause, NULL);
    }

    uint64_t routed = 0, wrong = 0;
    atomic_store(&stopping, true);
    for (int n = 0; n < THREADS; n++) {
        pthread_join(traffic[n].thread, NULL);
        routed += traffic[n].routed;
        wrong += traffic[n].wrong;
    }
    double elapsed = seconds() - start;
    npr_stats stats;
    check(npr.get_stats(engine, &stats));
    printf("\n%" PRIu64 " calls on %d threads through %" PRIu64 " table swaps: %" PRIu64 " wrong\n",
           routed, THREADS, stats.reloads, wrong);
    printf("%.0f calls per second, against a table of %" PRIu64 " rows\n", routed / elapsed,
           stats.rows);
    if (wrong) fail("calls were misrouted");
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fprintf(stderr, "usage: demo LIBRARY FOLDER\n");
        return 2;
    }
    void *plugin = load_plugin(argv[1]);
    if (chdir(argv[2]) != 0) fail("cannot enter the folder");
    for (size_t n = 0; n < COUNT(calls); n++) make_iam(&calls[n]);

    char why[512];
    publish(0);
    if (npr.open("nproute.toml", &engine, why, sizeof why) != NPR_OK) fail(why);
    show("separate-dn (Q.769.1 6.1)", "default");
    show("concatenated (Annex A)", "concatenated");
    show("separate-nrn (Annex B)", "separate-nrn");
    show("dn-only (6.2, note)", "dn-only");
    swap_under_traffic();
    npr.close(engine);
    dlclose(plugin);
    return 0;
}
