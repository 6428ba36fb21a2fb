/* nproute for Kamailio: puts a decision into a request.
 *
 * Kamailio edits a message by "lumps", which it applies when it sends, correcting Content-Length.
 * Only the ISUP message is replaced, so other modules can edit the SDP beside it. */
#include <stdio.h>
#include <string.h>

#include "core/config.h"
#include "core/data_lump.h"
#include "core/dset.h"
#include "core/mem/mem.h"

#include "nproute_mod.h"

static const char out_of_memory[] = "out of private memory";
static const char edited_elsewhere[] = "the ISUP body has an edit that cannot be revised here";

/* A span of the received message, and the lump that holds what is to be sent instead. */
struct span {
	int offset;
	int len;
	struct lump *replacement;
};

static const char *reason(npr_status status)
{
	static char why[NPROUTE_WHY_SIZE];

	if(status == NPR_ERR_NULL || status == NPR_ERR_ARGUMENT || status == NPR_ERR_INTERNAL)
		return npr_strerror(status);
	npr_last_error(nproute_worker, why, sizeof(why));
	return why;
}

/* Finds the replacement that an earlier call has made. Fails on any other edit of the span, and
 * on one that tm has stored, which belongs to branches already sent. */
static int find_replacement(sip_msg_t *msg, struct span *span)
{
	for(struct lump *cut = msg->body_lumps; cut && span->len; cut = cut->next) {
		struct lump *text = cut->after;

		if(cut->u.offset >= span->offset + span->len || cut->u.offset + cut->len <= span->offset)
			continue;
		if(cut->op != LUMP_DEL || cut->u.offset != span->offset || cut->len != span->len
				|| cut->before || !text || text->op != LUMP_ADD || text->after
				|| (text->flags & LUMPFLAG_SHMEM) || span->replacement)
			return -1;
		span->replacement = text;
	}
	return 0;
}

static str current_text(sip_msg_t *msg, const struct span *span)
{
	if(span->replacement)
		return (str){span->replacement->u.value, span->replacement->len};
	return (str){msg->buf + span->offset, span->len};
}

/* Gives the span a replacement of its own with `room` octets, which still holds the same text.
 * This is all that can fail, so that an error never leaves half a change. */
static int reserve(sip_msg_t *msg, struct span *span, int room)
{
	str text = current_text(msg, span);
	struct lump *lump = span->replacement, *cut;
	char *copy = pkg_malloc(room > text.len ? room : text.len);

	if(!copy)
		return -1;
	memcpy(copy, text.s, text.len);
	if(lump) {
		/* In a branch route the old text is borrowed, and free_lump leaves it. */
		free_lump(lump);
		lump->flags = LUMPFLAG_NONE;
		lump->u.value = copy;
		lump->len = text.len;
		return 0;
	}
	cut = del_lump(msg, span->offset, span->len, HDR_OTHER_T);
	span->replacement = cut ? insert_new_lump_after(cut, copy, text.len, HDR_OTHER_T) : NULL;
	if(span->replacement)
		return 0;
	if(cut)
		remove_lump(msg, cut);
	pkg_free(copy);
	return -1;
}

static void replace(struct span *span, const void *text, int len)
{
	memcpy(span->replacement->u.value, text, len);
	span->replacement->len = len;
}

static int set_uri(sip_msg_t *msg, char *text, size_t len)
{
	str uri = {text, len};

	return STR_EQ(uri, *GET_RURI(msg)) ? 0 : rewrite_uri(msg, &uri);
}

static const char *rewrite_sip(sip_msg_t *msg, uint32_t profile, npr_result *result)
{
	str *uri = GET_RURI(msg);
	char new_uri[MAX_URI_SIZE];
	npr_status status = npr_route_uri(
			nproute_worker, profile, uri->s, uri->len, new_uri, sizeof(new_uri), result);

	if(status != NPR_OK)
		return reason(status);
	return set_uri(msg, new_uri, result->out_len) < 0 ? out_of_memory : NULL;
}

/* `length` is the part's own Content-Length, and is empty if there is none. */
static const char *rewrite_sipi(
		sip_msg_t *msg, uint32_t profile, struct span isup, struct span length, npr_result *result)
{
	str *uri = GET_RURI(msg), old;
	char new_uri[MAX_URI_SIZE], digits[24];
	uint8_t new_isup[NPR_MAX_MESSAGE];
	size_t len;
	npr_status status;
	int changed;

	if(find_replacement(msg, &isup) < 0 || find_replacement(msg, &length) < 0)
		return edited_elsewhere;
	old = current_text(msg, &isup);
	status = npr_route_sipi(nproute_worker, profile, uri->s, uri->len, (uint8_t *)old.s, old.len,
			new_uri, sizeof(new_uri), new_isup, sizeof(new_isup), &len, result);
	if(status != NPR_OK)
		return reason(status);

	changed = len != (size_t)old.len || memcmp(new_isup, old.s, len) != 0;
	if((changed && reserve(msg, &isup, len) < 0)
			|| (changed && length.len && reserve(msg, &length, sizeof(digits)) < 0)
			|| set_uri(msg, new_uri, result->out_len) < 0)
		return out_of_memory;
	if(changed)
		replace(&isup, new_isup, len);
	if(changed && length.len)
		replace(&length, digits, snprintf(digits, sizeof(digits), "%zu", len));
	return NULL;
}

static const char *rewrite(sip_msg_t *msg, uint32_t profile, npr_result *result)
{
	npr_isup_part part;
	npr_status status;
	char *body;
	int start, len;

	if(msg->first_line.type != SIP_REQUEST)
		return "the message is not a request";
	if(!(body = get_body(msg)))
		return "the headers are malformed";
	start = body - msg->buf;
	len = msg->len - start;
	/* Octets past Content-Length are no part of the body (RFC 3261 18.3). */
	if(msg->content_length && (long)msg->content_length->parsed < len)
		len = (long)msg->content_length->parsed;
	if(!msg->content_type || len <= 0)
		return rewrite_sip(msg, profile, result);

	status = npr_find_isup(nproute_worker, profile, msg->content_type->body.s,
			msg->content_type->body.len, (uint8_t *)body, len, &part);
	if(status != NPR_OK)
		return reason(status);
	if(!part.found)
		return rewrite_sip(msg, profile, result);
	return rewrite_sipi(msg, profile, (struct span){start + part.offset, part.len, NULL},
			(struct span){start + part.length_offset, part.length_len, NULL}, result);
}

const char *nproute_rewrite(sip_msg_t *msg, uint32_t profile, npr_result *result)
{
	npr_result decided;
	const char *why = rewrite(msg, profile, &decided);

	if(!why)
		*result = decided;
	return why;
}
