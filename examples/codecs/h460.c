/* One call from ISUP across an H.323 network and out again (H.460.2). */
#include "host.h"

int main(int argc, char **argv) {
    static const uint8_t iam[] = {0x01, 0x00, 0x01, 0x00, 0x60, 0x01, 0x0a, 0x00, 0x02, 0x00,
                                  0x07, 0x83, 0x10, 0x19, 0x32, 0x54, 0x76, 0x08}; /* 912345678 */
    uint8_t arq[256], acf[256], out[NPR_MAX_MESSAGE];
    npr_number called;
    npr_result ingress, answer, egress;
    const uint8_t *setup;
    size_t setup_len, len;

    start(argc, argv);

    /* The ingress gateway queries, and asks for admission to the NRN. */
    check(npr_h460_ingress(worker, profile, iam, sizeof iam, &called, arq, sizeof arq, &ingress));
    check(npr_h460_wrap(worker, arq, ingress.out_len, out, sizeof out, &len));
    printf("ARQ to %s\n", called.digits);
    print_octets("GenericData ", out, len);

    /* The gatekeeper has no need to query again, so the Setup carries what the ARQ did. */
    check(npr_h460_query(worker, profile, 0, &called, arq, ingress.out_len, acf, sizeof acf,
                         &answer));
    check(npr_h460_for_setup(worker, arq, ingress.out_len, acf, answer.out_len, &setup,
                             &setup_len));

    /* The egress gateway's stack has made an IAM for the Setup's called number, 735012. */
    static const uint8_t plain[] = {0x01, 0x00, 0x01, 0x00, 0x60, 0x01, 0x0a, 0x00,
                                    0x02, 0x00, 0x05, 0x03, 0x10, 0x37, 0x05, 0x21};
    check(npr_h460_egress(worker, profile, plain, sizeof plain, setup, setup_len, out, sizeof out,
                          &egress));
    print_octets("IAM ", out, egress.out_len);

    /* A donor's gatekeeper may reject instead, and the gateway then releases with its cause. */
    npr_number dialled = {.digits = "912345678", .noa = 3};
    npr_h460_info reject;
    check(npr_h460_query(worker, profile, NPR_H460_QUERY_ON_RELEASE, &dialled, NULL, 0, out,
                         sizeof out, &answer));
    check(npr_h460_decode(worker, out, answer.out_len, &reject));
    printf("ARJ means cause %d\n", reject.cause);
    npr_worker_free(worker);
}
