/*
 * What a Kamailio user has today, called in-process: sipt's parser, the pdb trie, sipt's rewriter.
 * It is linked with Kamailio's own ss7_parser.c and dtm.c at benchmark time. Both get their best
 * case: no UDP round trip to pdb_server, and plain copies in place of Kamailio's allocated lumps.
 */
#include <string.h>

#include "dtm.h"
#include "ss7.h"

static struct {
    const unsigned char *in;
    unsigned char *out;
    int copied;
} edit;

int replace_body_segment(struct sdp_mangler *mangler, int offset, int len, unsigned char *data,
                         int data_len)
{
    (void)mangler;
    memcpy(edit.out, edit.in + edit.copied, offset - edit.copied);
    edit.out += offset - edit.copied;
    memcpy(edit.out, data, data_len);
    edit.out += data_len;
    edit.copied = offset + len;
    return 0;
}

int add_body_segment(struct sdp_mangler *mangler, int offset, unsigned char *data, int data_len)
{
    return replace_body_segment(mangler, offset, 0, data, data_len);
}

/* Returns the carrier of the called number, or 0. A ported call gets the prefix Dxxx. */
int peer_route(struct dtm_node_t *trie, unsigned char *iam, int len, unsigned char *out)
{
    char number[4 + 26] = "D";
    carrier_t carrier = 0;

    isup_get_called_party(iam, len, number + 4);
    dtm_longest_match(trie, number + 4, strlen(number + 4), &carrier);
    edit.in = iam;
    edit.out = out;
    edit.copied = 0;
    if (carrier > 0) {
        number[1] = '0' + carrier / 100;
        number[2] = '0' + carrier / 10 % 10;
        number[3] = '0' + carrier % 10;
        isup_update_destination(NULL, number, 31, 3, iam, len);
    }
    memcpy(edit.out, iam + edit.copied, len - edit.copied);
    return carrier > 0 ? carrier : 0;
}
