/* ANSI ISUP takes the same call as ITU's. Only the profile differs: variant = "ansi". */
#include "host.h"

int main(int argc, char **argv) {
    static const uint8_t iam[] = {
        0x01, 0x00, 0x01,                               /* circuit 1, IAM */
        0x00, 0x60, 0x01, 0x0a,                         /* fixed part; bit M is clear */
        0x03, 0x06, 0x0d,                               /* pointers */
        0x03, 0x80, 0x90, 0xa2,                         /* speech */
        0x07, 0x03, 0x10, 0x02, 0x52, 0x55, 0x10, 0x32, /* called 2025550123 */
        0xc4, 0x03, 0x13, 0x52, 0x55, 0x00,             /* JIP 312555 */
    };
    uint8_t out[NPR_MAX_MESSAGE];
    npr_result result;

    start(argc, argv);
    check(npr_route(worker, profile, iam, sizeof iam, out, sizeof out, &result));
    printf("%s %s to LRN %s\n", npr_action_name(result.action), result.dn, result.nrn);
    print_octets("IAM ", out, result.out_len);
    npr_worker_free(worker);
}
