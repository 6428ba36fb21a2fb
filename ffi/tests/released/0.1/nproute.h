/* The header of release 0.1, without its comments. Frozen: every later library serves it. */
#ifndef NPROUTE_H
#define NPROUTE_H 
#include <stddef.h>
#include <stdint.h>
#define NPR_DN_SIZE 40
#define NPR_NRN_SIZE 16
#define NPR_MAX_MESSAGE 1024
#define NPR_ACCESS_DDI 1
#define NPR_ACCESS_MSN 2
#define NPR_ACCESS_SUBADDRESSING 4
#define NPR_ACCESS_CLIP 8
#define NPR_ACCESS_TWO_NUMBERS 16
#define NPR_ACCESS_COLP 32
#define NPR_ACCESS_ALWAYS_RESTRICTED 64
#define NPR_ACCESS_RESTRICTED_BY_DEFAULT 128
#define NPR_ACCESS_NO_SCREENING 256
#define NPR_DIGITS_SIZE 64
#define NPR_H460_QUERY_ON_RELEASE 1
#define NPR_ALIAS_NONE 0
#define NPR_ALIAS_DIALLED_DIGITS 1
#define NPR_ALIAS_H323_ID 2
#define NPR_ALIAS_URL 3
#define NPR_ALIAS_EMAIL 4
#define NPR_ALIAS_PARTY_NUMBER 5
#define NPR_ALIAS_ISUP_NUMBER 6
#define NPR_ALIAS_ENCODED 7
#define NPR_ADDRESS_UNTYPED 0
#define NPR_ADDRESS_PUBLIC 1
#define NPR_ADDRESS_PRIVATE 2
#define NPR_ADDRESS_PORTED 3
#define NPR_ADDRESS_ROUTING 4
#define NPR_ADDRESS_CONCATENATED 5
#define NPR_PARAM_CALLED 4
#define NPR_PARAM_SUBSEQUENT 5
#define NPR_PARAM_FORWARD_INDICATORS 7
#define NPR_PARAM_CALLING 10
#define NPR_PARAM_REDIRECTION 12
#define NPR_PARAM_CAUSE 18
#define NPR_PARAM_CONNECTED 33
#define NPR_PARAM_MESSAGE_COMPATIBILITY 56
#define NPR_PARAM_COMPATIBILITY 57
#define NPR_PARAM_CALLED_DN 125
#define NPR_PARAM_NRN 132
#define NPR_PARAM_QOR_CAPABILITY 133
#define NPR_PARAM_STATUS 141
#define NPR_PARAM_GENERIC_ADDRESS 192
#define NPR_PARAM_ADDITIONAL_CALLING 256
#define NPR_PARAM_ADDITIONAL_CONNECTED 257
#define NPR_PARAM_CALLED_SUBADDRESS 258
#define NPR_PARAM_CALLING_SUBADDRESS 259
#define NPR_PARAM_CONNECTED_SUBADDRESS 260
#define NPR_PARAM_CONNECTED_REQUEST 261
#define NPR_PARAM_PROGRESS 262
#define NPR_IE 512
#define NPR_IE_CAUSE 520
#define NPR_IE_PROGRESS 542
#define NPR_IE_CONNECTED 588
#define NPR_IE_CONNECTED_SUBADDRESS 589
#define NPR_IE_SENDING_COMPLETE 610
#define NPR_IE_CALLING 620
#define NPR_IE_CALLING_SUBADDRESS 621
#define NPR_IE_CALLED 624
#define NPR_IE_CALLED_SUBADDRESS 625
#define NPR_PARAM_HOST 4096
#define NPR_MAX_PARAMS 128
#define NPR_MESSAGE_SAM 2
#define NPR_MESSAGE_SDM 67
typedef struct npr_call_store npr_call_store;
typedef struct npr_engine npr_engine;
typedef struct npr_worker npr_worker;
typedef int32_t npr_status;
typedef uint32_t npr_action;
typedef struct npr_result {
  npr_action action;
  uint8_t queried;
  uint8_t npsi;
  uint8_t cause;
  uint8_t spare;
  size_t out_len;
  char dn[NPR_DN_SIZE];
  char nrn[NPR_NRN_SIZE];
  uint64_t reserved[5];
} npr_result;
typedef struct npr_job {
  const uint8_t *msg;
  size_t len;
  uint8_t *out;
  size_t cap;
  npr_status status;
  uint32_t error_offset;
  struct npr_result result;
  uint64_t reserved[1];
} npr_job;
typedef struct npr_call {
  uint8_t opaque[512];
} npr_call;
typedef uint32_t npr_event;
typedef struct npr_access {
  uint32_t services;
  uint32_t strip;
  const char *default_number;
  const char *numbers;
  const char *mapped_number;
  uint64_t reserved[4];
} npr_access;
typedef uint32_t npr_dss2_message;
typedef struct npr_param {
  uint32_t kind;
  const uint8_t *content;
  size_t len;
  uint8_t instructions[7];
  uint8_t instructions_len;
  uint64_t reserved[2];
} npr_param;
typedef struct npr_list {
  struct npr_param *params;
  size_t cap;
  uint8_t *octets;
  size_t octets_cap;
  size_t count;
  uint64_t reserved[3];
} npr_list;
typedef struct npr_number {
  char digits[NPR_DIGITS_SIZE];
  uint8_t noa;
  uint8_t plan;
  uint8_t reserved[6];
} npr_number;
typedef struct npr_fields {
  struct npr_number called;
  struct npr_number directory;
  struct npr_number routing;
  uint8_t npsi;
  uint8_t reserved[39];
} npr_fields;
typedef struct npr_h460_address {
  uint8_t alias;
  uint8_t form;
  uint8_t type_of_number;
  uint8_t type_of_address;
  uint8_t type_index;
  uint8_t reserved[19];
  const uint8_t *octets;
  size_t len;
  char digits[136];
} npr_h460_address;
typedef struct npr_h460_info {
  uint8_t cause;
  uint8_t translated;
  uint8_t has_regional;
  uint8_t country;
  uint8_t country_extension;
  uint8_t variant;
  uint8_t reserved[58];
  const uint8_t *regional;
  size_t regional_len;
  struct npr_h460_address ported;
  struct npr_h460_address routing;
} npr_h460_info;
typedef uint32_t npr_network;
typedef uint32_t npr_level;
typedef void (*npr_log_fn)(void *context, npr_level level, const char *line);
typedef struct npr_query {
  const char *number;
  size_t len;
  char nrn[NPR_NRN_SIZE];
  npr_status status;
  uint32_t reserved[3];
} npr_query;
typedef struct npr_isup_part {
  uint64_t found;
  size_t offset;
  size_t len;
  size_t length_offset;
  size_t length_len;
  uint64_t reserved[3];
} npr_isup_part;
typedef struct npr_stats {
  uint64_t calls[16];
  uint64_t queries;
  uint64_t ported;
  uint64_t skipped;
  uint64_t errors;
  uint64_t lookups;
  uint64_t reloads;
  uint64_t reload_failures;
  uint64_t rows;
  uint64_t version;
  uint64_t pending;
  uint64_t scheduled;
  int64_t built_ms;
  int64_t changed_ms;
  uint64_t reserved[19];
} npr_stats;
typedef uint32_t npr_change_kind;
typedef struct npr_change {
  npr_change_kind kind;
  const char *number;
  const char *to;
  const char *nrn;
  int64_t valid_from_ms;
  uint64_t reserved[3];
} npr_change;
typedef void (*npr_change_fn)(void *context, const struct npr_change *change);
#define NPR_OK 0
#define NPR_ERR_NULL 1
#define NPR_ERR_ARGUMENT 2
#define NPR_ERR_CONFIG 3
#define NPR_ERR_TABLE 4
#define NPR_ERR_PROFILE 5
#define NPR_ERR_MALFORMED 6
#define NPR_ERR_NUMBER_TOO_LONG 7
#define NPR_ERR_DOES_NOT_FIT 8
#define NPR_ERR_SHORT_BUFFER 9
#define NPR_ERR_RESOURCES 10
#define NPR_ERR_INTERNAL 11
#define NPR_ERR_CALL_STATE 12
#define NPR_ERR_STORE_FULL 13
#define NPR_FORWARD 0
#define NPR_DELIVER 1
#define NPR_RELEASE 2
#define NPR_MORE_DIGITS 3
#define NPR_REROUTE 4
#define NPR_REPLY 5
#define NPR_DISCARD 6
#define NPR_EVENT_MESSAGE 0
#define NPR_EVENT_TIMEOUT 1
#define NPR_EVENT_NEXT 2
#define NPR_DSS2_SETUP 0
#define NPR_DSS2_INFO 1
#define NPR_DSS2_CONNECT 2
#define NPR_DSS2_RELEASE 3
#define NPR_NARROWBAND 0
#define NPR_BROADBAND 1
#define NPR_LOG_ERROR 1
#define NPR_LOG_WARNING 2
#define NPR_LOG_INFO 3
#define NPR_CHANGE_PORT 0
#define NPR_CHANGE_DELETE 1
#define NPR_CHANGE_CANCEL 2
#ifdef __cplusplus
extern "C" {
#endif
const char *npr_strerror(npr_status status);
const char *npr_version(void);
npr_status npr_open(const char *config_path, struct npr_engine **engine, char *why, size_t why_cap);
npr_status npr_open_text(const char *config_text,
                         struct npr_engine **engine,
                         char *why,
                         size_t why_cap);
npr_status npr_reload(struct npr_engine *engine, char *why, size_t why_cap);
npr_status npr_reload_text(struct npr_engine *engine,
                           const char *config_text,
                           char *why,
                           size_t why_cap);
void npr_close(struct npr_engine *engine);
npr_status npr_profile_id(const struct npr_engine *engine, const char *name, uint32_t *profile);
npr_status npr_worker_new(struct npr_engine *engine, struct npr_worker **worker);
void npr_worker_free(struct npr_worker *worker);
size_t npr_last_error(const struct npr_worker *worker, char *why, size_t why_cap);
const char *npr_action_name(npr_action action);
npr_status npr_route(struct npr_worker *worker,
                     uint32_t profile,
                     const uint8_t *msg,
                     size_t len,
                     uint8_t *out,
                     size_t cap,
                     struct npr_result *result);
npr_status npr_route_batch(struct npr_worker *worker,
                           uint32_t profile,
                           struct npr_job *jobs,
                           size_t count);
npr_status npr_route_call(struct npr_worker *worker,
                          uint32_t profile,
                          struct npr_call *call,
                          npr_event event,
                          const uint8_t *msg,
                          size_t len,
                          uint8_t *out,
                          size_t cap,
                          struct npr_result *result);
npr_status npr_call_store_new(size_t capacity, uint64_t lifetime_ms, struct npr_call_store **store);
void npr_call_store_free(struct npr_call_store *store);
npr_status npr_route_stored(struct npr_worker *worker,
                            uint32_t profile,
                            const struct npr_call_store *store,
                            const uint8_t *id,
                            size_t id_len,
                            npr_event event,
                            const uint8_t *msg,
                            size_t len,
                            uint8_t *out,
                            size_t cap,
                            struct npr_result *result);
npr_status npr_call_store_forget(const struct npr_call_store *store,
                                 const uint8_t *id,
                                 size_t id_len);
npr_status npr_dss2_to_network(struct npr_worker *worker,
                               uint32_t profile,
                               const struct npr_access *access,
                               npr_dss2_message message,
                               const struct npr_param *elements,
                               size_t count,
                               struct npr_list *out);
npr_status npr_dss2_to_access(struct npr_worker *worker,
                              uint32_t profile,
                              const struct npr_access *access,
                              npr_dss2_message message,
                              const struct npr_param *params,
                              size_t count,
                              struct npr_list *out);
npr_status npr_route_fields(struct npr_worker *worker,
                            uint32_t profile,
                            const struct npr_fields *received,
                            struct npr_fields *to_send,
                            struct npr_result *result);
npr_status npr_h460_ingress(struct npr_worker *worker,
                            uint32_t profile,
                            const uint8_t *iam,
                            size_t len,
                            struct npr_number *called,
                            uint8_t *out,
                            size_t cap,
                            struct npr_result *result);
npr_status npr_h460_egress(struct npr_worker *worker,
                           uint32_t profile,
                           const uint8_t *iam,
                           size_t len,
                           const uint8_t *info,
                           size_t info_len,
                           uint8_t *out,
                           size_t cap,
                           struct npr_result *result);
npr_status npr_h460_query(struct npr_worker *worker,
                          uint32_t profile,
                          uint32_t flags,
                          struct npr_number *destination,
                          const uint8_t *info,
                          size_t info_len,
                          uint8_t *out,
                          size_t cap,
                          struct npr_result *result);
npr_status npr_h460_for_setup(struct npr_worker *worker,
                              const uint8_t *arq,
                              size_t arq_len,
                              const uint8_t *acf,
                              size_t acf_len,
                              const uint8_t **info,
                              size_t *len);
npr_status npr_h460_wrap(struct npr_worker *worker,
                         const uint8_t *info,
                         size_t len,
                         uint8_t *out,
                         size_t cap,
                         size_t *out_len);
npr_status npr_h460_unwrap(struct npr_worker *worker,
                           const uint8_t *generic_data,
                           size_t len,
                           const uint8_t **info,
                           size_t *info_len);
npr_status npr_h460_decode(struct npr_worker *worker,
                           const uint8_t *octets,
                           size_t len,
                           struct npr_h460_info *info);
npr_status npr_h460_encode(struct npr_worker *worker,
                           const struct npr_h460_info *info,
                           uint8_t *out,
                           size_t cap,
                           size_t *out_len);
npr_status npr_list_route(struct npr_worker *worker,
                          uint32_t profile,
                          npr_network to,
                          const struct npr_param *params,
                          size_t count,
                          struct npr_list *out,
                          struct npr_result *result);
npr_status npr_list_interwork(struct npr_worker *worker,
                              npr_network to,
                              const struct npr_param *params,
                              size_t count,
                              struct npr_list *out);
npr_status npr_list_subsequent(struct npr_worker *worker,
                               const struct npr_param *iam,
                               size_t iam_count,
                               const struct npr_param *params,
                               size_t count,
                               struct npr_list *out,
                               uint8_t *message_type);
npr_status npr_list_needs_feature(const struct npr_param *params, size_t count, uint8_t *needs);
void npr_set_log(npr_log_fn callback, void *context);
npr_status npr_lookup(struct npr_worker *worker, const char *number, size_t len, char *nrn);
npr_status npr_lookup_batch(struct npr_worker *worker, struct npr_query *queries, size_t count);
npr_status npr_route_uri(struct npr_worker *worker,
                         uint32_t profile,
                         const char *uri,
                         size_t len,
                         char *out,
                         size_t cap,
                         struct npr_result *result);
npr_status npr_find_isup(struct npr_worker *worker,
                         uint32_t profile,
                         const char *content_type,
                         size_t content_type_len,
                         const uint8_t *body,
                         size_t body_len,
                         struct npr_isup_part *part);
npr_status npr_route_sipi(struct npr_worker *worker,
                          uint32_t profile,
                          const char *uri,
                          size_t uri_len,
                          const uint8_t *isup,
                          size_t isup_len,
                          char *uri_out,
                          size_t uri_cap,
                          uint8_t *isup_out,
                          size_t isup_cap,
                          size_t *isup_out_len,
                          struct npr_result *result);
npr_status npr_uri_to_iam(struct npr_worker *worker,
                          uint32_t profile,
                          const char *uri,
                          size_t uri_len,
                          const uint8_t *iam,
                          size_t iam_len,
                          uint8_t *out,
                          size_t cap,
                          struct npr_result *result);
npr_status npr_iam_to_uri(struct npr_worker *worker,
                          uint32_t profile,
                          const uint8_t *iam,
                          size_t len,
                          const char *host,
                          char *out,
                          size_t cap,
                          struct npr_result *result);
npr_status npr_get_stats(const struct npr_engine *engine, struct npr_stats *stats);
npr_status npr_metrics(const struct npr_engine *engine, char *out, size_t cap, size_t *len);
npr_status npr_apply(struct npr_engine *engine,
                     const struct npr_change *changes,
                     size_t count,
                     char *why,
                     size_t why_cap);
npr_status npr_list_scheduled(const struct npr_engine *engine,
                              npr_change_fn callback,
                              void *context);
#ifdef __cplusplus
}
#endif
#endif
