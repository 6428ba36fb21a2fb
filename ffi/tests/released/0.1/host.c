/* A program written against release 0.1. Frozen: every later header and library must run it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <nproute.h>

#include "layout.h"

#define CHECK(holds) ((holds) ? (void)0 : (fprintf(stderr, "failed: %s\n", #holds), exit(1)))

static const char CONFIG[] =
    "table = \"ported.npr\"\nwatch = false\n"
    "[numbering]\ncountry_code = \"34\"\nnational_prefix = \"0\"\n"
    "international_prefix = \"00\"\narea_code = \"91\"\n"
    "[exchange]\nown_nrns = [\"810001\"]\n"
    "[profile.default]\nvariant = \"itu\"\nframing = \"cic\"\nsend = \"separate-dn\"\nnoa = 6\n"
    "query = \"auto\"\nnpsi = true\nconcatenated = [{ noa = 8, nrn = \"xxxxxx\" }]\n";
static const uint8_t IAM[] = "\x01\0\x01\0\x60\x01\x0a\0\x02\0\x07\x83\x10\x19\x32\x54\x76\x08";
static const uint8_t ROUTED[] = "\x01\0\x01\0\x60\x01\x0a\0\x02\x07\x05\x06\x10\x37\x05\x21"
                                "\x7d\x07\x83\x90\x19\x32\x54\x76\x08\x8d\x01\x83"
                                "\x39\x04\x7d\x80\x8d\xc0";

/* Runs in a copy of plugin/tests/released/format-1. */
int main(void)
{
    npr_engine *engine;
    npr_worker *worker;
    npr_result result;
    uint32_t profile;
    uint8_t out[NPR_MAX_MESSAGE];
    char text[256];
    const size_t len = sizeof IAM - 1;

    CHECK(npr_open_text(CONFIG, &engine, text, sizeof text) == NPR_OK);
    CHECK(npr_profile_id(engine, "default", &profile) == NPR_OK);
    CHECK(npr_worker_new(engine, &worker) == NPR_OK);

    CHECK(npr_route(worker, profile, IAM, len, out, sizeof out, &result) == NPR_OK);
    CHECK(result.action == NPR_FORWARD && result.queried == 1 && result.npsi == 3);
    CHECK(!strcmp(result.dn, "912345678") && !strcmp(result.nrn, "735012"));
    CHECK(result.out_len == sizeof ROUTED && !memcmp(out, ROUTED, sizeof ROUTED));
    CHECK(npr_route(worker, profile, IAM, len, out, 20, &result) == NPR_ERR_SHORT_BUFFER);
    CHECK(npr_last_error(worker, text, sizeof text) == sizeof ROUTED);

    npr_job jobs[2] = {{.msg = IAM, .len = 12, .out = out, .cap = 512},
                       {.msg = IAM, .len = len, .out = out + 512, .cap = 512}};
    CHECK(npr_route_batch(worker, profile, jobs, 2) == NPR_OK);
    CHECK(jobs[0].status == NPR_ERR_MALFORMED && jobs[0].error_offset == 10);
    CHECK(jobs[1].status == NPR_OK && !strcmp(jobs[1].result.nrn, "735012"));

    npr_call call = {{0}};
    CHECK(npr_route_call(worker, profile, &call, NPR_EVENT_MESSAGE, IAM, len, out, sizeof out,
                         &result) == NPR_OK);
    CHECK(!memcmp(out, ROUTED, sizeof ROUTED));

    npr_fields fields = {.called = {.digits = "34912000001", .noa = 4}};
    CHECK(npr_route_fields(worker, profile, &fields, &fields, &result) == NPR_OK);
    CHECK(result.action == NPR_DELIVER && !strcmp(fields.called.digits, "912000001"));

    CHECK(npr_route_uri(worker, profile, "tel:+34912345678", 16, text, sizeof text, &result) == NPR_OK);
    CHECK(!strcmp(text, "tel:+34912345678;npdi;rn=+34735012"));

    const npr_change change = {.kind = NPR_CHANGE_PORT, .number = "9177*", .nrn = "D7"};
    CHECK(npr_apply(engine, &change, 1, text, sizeof text) == NPR_OK);
    CHECK(npr_reload(engine, text, sizeof text) == NPR_OK);
    CHECK(npr_lookup(worker, "917700000", 9, text) == NPR_OK && !strcmp(text, "D7"));

    npr_stats stats;
    CHECK(npr_get_stats(engine, &stats) == NPR_OK);
    CHECK(stats.calls[NPR_DELIVER] == 1 && stats.errors == 2 && stats.lookups == 1);

    npr_worker_free(worker);
    npr_close(engine);
    puts("a program of release 0.1 runs");
    return 0;
}
