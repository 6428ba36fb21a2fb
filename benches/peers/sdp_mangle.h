/* Stands in for sipt's header of this name, which needs the whole of Kamailio's core. */
#pragma once

struct sdp_mangler;

int replace_body_segment(struct sdp_mangler *mangler, int offset, int len, unsigned char *data,
                         int data_len);
int add_body_segment(struct sdp_mangler *mangler, int offset, unsigned char *data, int data_len);
