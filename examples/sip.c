/* Routes a Request-URI as a proxy would, and then maps it to an IAM and back as gateways would.
 *
 *   cc sip.c -lnproute -o sip && ./sip nproute.toml tel:+34912345678
 */
#include <stdio.h>
#include <string.h>

#include <nproute.h>

/* What the gateway's own stack makes, on circuit 1. Its called number is yet to be filled in. */
static const uint8_t blank_iam[] = {1, 0, 0x01, 0, 0x60, 0x01, 0x0a, 0, 2, 0, 2, 0x03, 0x10};

static npr_status show(npr_worker *worker, uint32_t profile, const char *uri) {
    char text[512];
    npr_result result;
    npr_status status = npr_route_uri(worker, profile, uri, strlen(uri), text, sizeof text, &result);
    if (status != NPR_OK) return status;
    printf("%s: %s\n", npr_action_name(result.action), text);

    uint8_t iam[NPR_MAX_MESSAGE];
    status = npr_uri_to_iam(worker, profile, uri, strlen(uri), blank_iam, sizeof blank_iam, iam,
                            sizeof iam, &result);
    if (status != NPR_OK || result.action == NPR_RELEASE) return status;
    printf("as an IAM: ");
    for (size_t n = 0; n < result.out_len; n++) printf("%02x", iam[n]);
    printf("\n");

    status = npr_iam_to_uri(worker, profile, iam, result.out_len, "gw.example.net", text,
                            sizeof text, &result);
    if (status == NPR_OK) printf("from that IAM: %s\n", text);
    return status;
}

int main(int argc, char **argv) {
    char why[512] = "usage: sip CONFIG URI";
    npr_engine *engine = NULL;
    npr_worker *worker = NULL;
    uint32_t profile;
    npr_status status = argc == 3 ? npr_open(argv[1], &engine, why, sizeof why) : NPR_ERR_ARGUMENT;
    if (status == NPR_OK) status = npr_profile_id(engine, "default", &profile);
    if (status == NPR_OK) status = npr_worker_new(engine, &worker);
    if (status == NPR_OK && (status = show(worker, profile, argv[2])) != NPR_OK)
        npr_last_error(worker, why, sizeof why);
    if (status != NPR_OK) fprintf(stderr, "%s\n", why[0] ? why : npr_strerror(status));
    npr_worker_free(worker);
    npr_close(engine);
    return status != NPR_OK;
}
