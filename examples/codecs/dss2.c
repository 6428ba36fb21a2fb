/* A call from one DSS2 access to a ported number at another (Q.2650). */
#include "host.h"

int main(int argc, char **argv) {
    const npr_access caller = {.default_number = "918000000", .numbers = "9180000*"};
    const npr_access callee = {.services = NPR_ACCESS_DDI | NPR_ACCESS_CLIP};
    const npr_param setup[] = {
        PARAM(NPR_IE_CALLED, "\xa1" "912345678"), /* national, E.164 */
        PARAM(NPR_IE_CALLING, "\xa1" "918000042"),
        PARAM(NPR_IE_SENDING_COMPLETE, "\xa1"),
    };
    LIST(dialled);
    LIST(routed);
    LIST(offered);
    npr_result result;

    start(argc, argv);
    check(npr_dss2_to_network(worker, profile, &caller, NPR_DSS2_SETUP, setup, COUNT(setup),
                              &dialled));
    check(npr_list_route(worker, profile, NPR_BROADBAND, dialled.params, dialled.count, &routed,
                         &result));
    print_list("IAM", &routed);

    /* The called access gets the DN again, and nothing of the NRN. */
    check(npr_dss2_to_access(worker, profile, &callee, NPR_DSS2_SETUP, routed.params, routed.count,
                             &offered));
    print_list("SETUP", &offered);
    npr_worker_free(worker);
}
