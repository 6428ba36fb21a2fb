/* The least that a switch needs: open, route one IAM, close.
 *
 *   cc minimal.c -lnproute -o minimal && ./minimal nproute.toml
 */
#include <stdio.h>

#include <nproute.h>

/* An IAM on circuit 1 to the national number 912345678. */
static const uint8_t iam[] = {0x01, 0x00, 0x01, 0x00, 0x60, 0x01, 0x0a, 0x00, 0x02,
                              0x00, 0x07, 0x83, 0x10, 0x19, 0x32, 0x54, 0x76, 0x08};

int main(int argc, char **argv) {
    char why[512];
    npr_engine *engine;
    if (npr_open(argc > 1 ? argv[1] : "nproute.toml", &engine, why, sizeof why) != NPR_OK) {
        fprintf(stderr, "%s\n", why);
        return 1;
    }

    /* Once for each trunk, and once for each thread. */
    uint32_t profile;
    npr_worker *worker = NULL;
    npr_status status = npr_profile_id(engine, "default", &profile);
    if (status == NPR_OK) status = npr_worker_new(engine, &worker);

    /* For each call. */
    uint8_t out[NPR_MAX_MESSAGE];
    npr_result result;
    if (status == NPR_OK)
        status = npr_route(worker, profile, iam, sizeof iam, out, sizeof out, &result);
    if (status == NPR_OK)
        printf("%s %s to %s, in %zu octets\n", npr_action_name(result.action), result.dn,
               result.nrn[0] ? result.nrn : "its own network", result.out_len);
    else
        fprintf(stderr, "%s\n", npr_strerror(status));

    npr_worker_free(worker);
    npr_close(engine);
    return status != NPR_OK;
}
