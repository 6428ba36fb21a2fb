/* Four exchanges, joined through the C ABI, take a call to a ported number under each scheme of
 * Q.769.1. It prints a ladder diagram for each, and fails unless the recipient gets the whole number.
 *
 *   ladder TABLE      where TABLE is compiled from data/ported.csv
 */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <nproute.h>

enum { CALLER = -1, ORIGINATING, TRANSIT, DONOR, RECIPIENT, EXCHANGES };
enum { IAM = 0x01, SAM = 0x02, ANM = 0x09, REL = 0x0c, SDM = 0x43 };
enum { TYPE = 2, COLUMN = 26 };

static const char *const names[] = {"originating", "transit", "donor", "recipient"};
static const char dn[] = "912345678", nrn[] = "735012";

static const struct scheme {
    const char *name;
    const char *keys[EXCHANGES];
    bool overlap;
} schemes[] = {
    {"All-call query", {"", "query = 'never'", "", ""}, false},
    {"Onward routing", {"query = 'never'", "query = 'never'", "", ""}, false},
    {"Query on release", {"qor = 'offer'", "query = 'never'", "qor = 'invoke'", ""}, false},
    {"Dropback", {"dropback = 'offer'", "query = 'never'", "dropback = 'invoke'", ""}, false},
    {"All-call query in overlap, with five digits to an IAM",
     {"max_iam_digits = 5", "query = 'never'", "", ""}, true},
};

static struct exchange {
    npr_worker *worker;
    uint32_t profile;
    npr_call call;
    int preceding, succeeding;
} exchanges[EXCHANGES];

/* The recipient stands for a switch that has no room in its call record. */
static npr_call_store *store;
static const uint8_t call_id[] = "circuit 1";
static char delivered[NPR_DN_SIZE];

static void check(npr_status status, const char *why) {
    if (status == NPR_OK) return;
    fprintf(stderr, "%s %s\n", npr_strerror(status), why);
    exit(1);
}

static void open_exchange(int at, const struct scheme *scheme, const char *table) {
    char config[4096], why[512];
    snprintf(config, sizeof config,
             "table = '''%s'''\nnumbering.country_code = '34'\nexchange.own_nrns = ['%s']\n"
             "[profile.default]\nsend = 'separate-dn'\noverlap = %s\n%s\n",
             table, at == RECIPIENT ? nrn : "1", scheme->overlap ? "true" : "false",
             scheme->keys[at]);
    npr_engine *engine;
    check(npr_open_text(config, &engine, why, sizeof why), why);
    exchanges[at] = (struct exchange){0};
    check(npr_profile_id(engine, "default", &exchanges[at].profile), "");
    check(npr_worker_new(engine, &exchanges[at].worker), "");
    npr_close(engine); /* The worker keeps it running. */
}

/* One rung: an arrow between two exchanges, or a note beside one. */
static void draw(int from, int to, const char *text) {
    char line[(EXCHANGES + 1) * COLUMN];
    memset(line, ' ', sizeof line);
    for (int n = 0; n < EXCHANGES; n++) line[n * COLUMN] = '|';
    int left = (from < to ? from : to) * COLUMN, right = (from < to ? to : from) * COLUMN;
    if (from != to) {
        memset(line + left + 1, '-', (size_t)(right - left - 1));
        line[from < to ? right - 1 : left + 1] = from < to ? '>' : '<';
    }
    memcpy(line + left + (from == to ? 1 : 2), text, strlen(text));
    int len = (int)sizeof line;
    while (line[len - 1] == ' ') len--;
    printf("%.*s\n", len, line);
}

static void receive(int at, int from, const uint8_t *msg, size_t len);

static void transmit(int from, int to, const uint8_t *msg, const npr_result *result) {
    if (to == CALLER) return;
    char text[COLUMN];
    if (msg[TYPE] == IAM)
        snprintf(text, sizeof text, " IAM %.9s ", result->nrn[0] ? result->nrn : result->dn);
    else if (msg[TYPE] == REL && result->cause)
        snprintf(text, sizeof text, " REL cause %d ", result->cause);
    else
        snprintf(text, sizeof text, " %s ",
                 msg[TYPE] == REL ? "REL" : msg[TYPE] == ANM ? "ANM" : msg[TYPE] == SDM ? "SDM" : "SAM");
    draw(from, to, text);
    receive(to, from, msg, result->out_len);
}

static void take(int at, int from, npr_event event, const uint8_t *msg, size_t len) {
    struct exchange *x = &exchanges[at];
    uint8_t out[NPR_MAX_MESSAGE];
    npr_result result;
    check(at == RECIPIENT ? npr_route_stored(x->worker, x->profile, store, call_id, sizeof call_id,
                                             event, msg, len, out, sizeof out, &result)
                          : npr_route_call(x->worker, x->profile, &x->call, event, msg, len, out,
                                           sizeof out, &result),
          names[at]);
    if (result.queried) draw(at, at, " query");
    if (result.action != NPR_FORWARD && result.action != NPR_DISCARD) {
        char note[COLUMN];
        snprintf(note, sizeof note, " %s %.9s", npr_action_name(result.action), result.dn);
        draw(at, at, note);
    }
    switch (result.action) {
    case NPR_FORWARD:
    case NPR_REROUTE:
        if (out[TYPE] != IAM) {
            transmit(at, from == x->succeeding ? x->preceding : x->succeeding, out, &result);
            break;
        }
        /* The NRN picks the trunk. Without one, the call goes to where its number block belongs. */
        x->succeeding = at == ORIGINATING ? TRANSIT : result.nrn[0] ? RECIPIENT : DONOR;
        exchanges[x->succeeding].preceding = at;
        memset(&exchanges[x->succeeding].call, 0, sizeof(npr_call));
        transmit(at, x->succeeding, out, &result);
        take(at, x->preceding, NPR_EVENT_NEXT, NULL, 0);
        break;
    case NPR_DELIVER: strcpy(delivered, result.dn); break;
    case NPR_RELEASE: transmit(at, x->preceding, out, &result); break;
    case NPR_REPLY: transmit(at, from, out, &result); break;
    default: break; /* For NPR_MORE_DIGITS a real switch starts its digit timer. */
    }
}

static void receive(int at, int from, const uint8_t *msg, size_t len) {
    take(at, from, NPR_EVENT_MESSAGE, msg, len);
}

static void dial(bool overlap) {
    static const uint8_t whole[] = {1, 0, IAM, 0, 0x60, 1, 0x0a, 0, 2, 0,
                                    7, 0x83, 0x10, 0x19, 0x32, 0x54, 0x76, 0x08};
    static const uint8_t first[] = {1, 0, IAM, 0, 0x60, 1, 0x0a, 0, 2, 0, 4, 0x03, 0x10, 0x19, 0x32};
    static const uint8_t rest[] = {1, 0, SAM, 2, 0, 4, 0x80, 0x54, 0x76, 0x08};
    exchanges[ORIGINATING].preceding = CALLER;
    if (!overlap) {
        receive(ORIGINATING, CALLER, whole, sizeof whole);
        return;
    }
    receive(ORIGINATING, CALLER, first, sizeof first);
    receive(ORIGINATING, CALLER, rest, sizeof rest);
    draw(ORIGINATING, ORIGINATING, " timeout");
    take(ORIGINATING, CALLER, NPR_EVENT_TIMEOUT, NULL, 0);
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: ladder TABLE\n");
        return 2;
    }
    check(npr_call_store_new(100, 60000, &store), "");
    for (size_t n = 0; n < sizeof schemes / sizeof *schemes; n++) {
        printf("%s%s\n\n", n ? "\n" : "", schemes[n].name);
        for (int at = 0; at < EXCHANGES; at++) {
            open_exchange(at, &schemes[n], argv[1]);
            printf(at == RECIPIENT ? "%.*s\n" : "%-*s", COLUMN, names[at]);
        }
        delivered[0] = '\0';
        dial(schemes[n].overlap);
        if (strcmp(delivered, dn) != 0) {
            fprintf(stderr, "the recipient got \"%s\", not %s\n", delivered, dn);
            return 1;
        }
        static const uint8_t answer[] = {1, 0, ANM, 0};
        transmit(RECIPIENT, exchanges[RECIPIENT].preceding, answer,
                 &(npr_result){.out_len = sizeof answer});
        check(npr_call_store_forget(store, call_id, sizeof call_id), "");
        for (int at = 0; at < EXCHANGES; at++) npr_worker_free(exchanges[at].worker);
    }
    npr_call_store_free(store);
    return 0;
}
