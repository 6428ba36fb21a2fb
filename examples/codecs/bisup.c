/* A ported call across a B-ISUP transit network, on parameter lists (Q.2769.1). */
#include "host.h"

int main(int argc, char **argv) {
    const npr_param iam[] = {
        PARAM(NPR_PARAM_CALLED, "\x83\x10\x19\x03\x01"), /* 91301, with more to come */
        PARAM(NPR_PARAM_HOST + 1, "\x84\x00\x01"),       /* something of the host's */
    };
    const npr_param sam[] = {PARAM(NPR_PARAM_SUBSEQUENT, "\x00\x21\x43")};
    LIST(broadband);
    LIST(narrowband);
    LIST(later);
    npr_result result;
    uint8_t type, needs;

    start(argc, argv);
    check(npr_list_route(worker, profile, NPR_BROADBAND, iam, COUNT(iam), &broadband, &result));
    printf("%s %s to %s\n", npr_action_name(result.action), result.dn, result.nrn);
    print_list("B-ISUP IAM", &broadband);

    check(npr_list_needs_feature(broadband.params, broadband.count, &needs));
    printf("a node without the feature would %s it\n", needs ? "release" : "pass");

    check(npr_list_subsequent(worker, broadband.params, broadband.count, sam, COUNT(sam), &later,
                              &type));
    print_list(type == NPR_MESSAGE_SDM ? "SDM" : "SAM", &later);

    check(npr_list_interwork(worker, NPR_NARROWBAND, broadband.params, broadband.count,
                             &narrowband));
    print_list("ISUP IAM", &narrowband);
    npr_worker_free(worker);
}
