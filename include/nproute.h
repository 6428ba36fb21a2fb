/*
 * nproute: number portability for softswitches (ITU-T Q.769.1).
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * Generated from ffi/src by `make header`; edit the comments there.
 *
 * USE
 *   npr_open once, npr_profile_id for each trunk, npr_worker_new for each thread, and then
 *   npr_route for each message. Act on result.action, and send what is in `out`.
 *
 * ERRORS
 *   A function that can fail returns NPR_OK or a code, and writes its outputs only on success.
 *   Inputs are never written, so after an error the call can be routed as it came. A NULL where
 *   none is allowed gives NPR_ERR_NULL; a fault in the library gives NPR_ERR_INTERNAL.
 *   `why` may be NULL. Otherwise it gets the reason, cut to `why_cap` and ended by a NUL, or an
 *   empty string on success. For functions that take a worker, see npr_last_error.
 *
 * OWNERSHIP
 *   The host owns every buffer, and the library keeps no pointer to one after returning. Strings
 *   that it returns are static. Engines and workers may be freed in any order: a worker keeps
 *   its engine running.
 *
 * THREADS
 *   An engine may be used by any threads at once, until npr_close. A worker is for one thread at
 *   a time. Functions that take a worker take no lock, allocate nothing and make no system call
 *   unless they say so; each sees one version of the table and the configuration. An idle or
 *   stalled worker holds up nothing. Each engine keeps one thread, with all signals blocked, that
 *   brings in changes. No signal handler is installed, and no function is async-signal-safe.
 *
 * FORK
 *   Open the engine before forking, and create workers after. All processes then share one copy
 *   of the table and one set of counters, and a reload in any of them reaches all. A worker that
 *   is inherited works too; its first call starts the child's thread and catches up. fork() waits
 *   for a load that is under way.
 *
 * UNLOADING
 *   dlclose is safe at any time after the last call; the code stays mapped. A shared object that
 *   links libnproute.a needs -Wl,-z,nodelete for the same.
 *
 * COMPATIBILITY
 *   Structs never change size: they grow into `reserved`, which the host sets to zero in those
 *   that it fills. Later releases may add status codes, and actions that new settings turn on.
 */

#ifndef NPROUTE_H
#define NPROUTE_H

#include <stddef.h>
#include <stdint.h>

/**
 * Room for a directory number and its NUL.
 */
#define NPR_DN_SIZE 40

/**
 * Room for a network routing number and its NUL.
 */
#define NPR_NRN_SIZE 16

/**
 * An output buffer of this size holds any ISUP message that nproute makes.
 */
#define NPR_MAX_MESSAGE 1024

/**
 * Room for the signals of a number and their NUL.
 */
#define NPR_DIGITS_SIZE 64

/**
 * A configuration and its table.
 */
typedef struct npr_engine npr_engine;

/**
 * One thread's handle for routing calls.
 */
typedef struct npr_worker npr_worker;

/**
 * `NPR_OK`, or one of the `NPR_ERR_` codes.
 */
typedef int32_t npr_status;

/**
 * What the host is to do with the output.
 */
typedef uint32_t npr_action;

/**
 * What was decided about one call.
 */
typedef struct npr_result {
  /**
   * `NPR_FORWARD`, `NPR_DELIVER` or `NPR_RELEASE`.
   */
  npr_action action;
  /**
   * 1 if the table was consulted.
   */
  uint8_t queried;
  /**
   * The status of Q.769.1 Annex E after any query: 2 not ported, 3 ported, 0 if there is none.
   */
  uint8_t npsi;
  /**
   * The Q.850 cause of a release; otherwise 0.
   */
  uint8_t cause;
  /**
   * Zero.
   */
  uint8_t spare;
  /**
   * The length of the output.
   */
  size_t out_len;
  /**
   * The national directory number; empty if the call is not ours to decide and goes on as it came.
   */
  char dn[NPR_DN_SIZE];
  /**
   * The network routing number, in 0-9 and A-E; empty if there is none.
   */
  char nrn[NPR_NRN_SIZE];
  /**
   * Zero.
   */
  uint64_t reserved[5];
} npr_result;

/**
 * One message of a batch.
 */
typedef struct npr_job {
  /**
   * In: the message.
   */
  const uint8_t *msg;
  /**
   * In: its length.
   */
  size_t len;
  /**
   * In: where the output goes. It must overlap no message of the batch.
   */
  uint8_t *out;
  /**
   * In: the room there.
   */
  size_t cap;
  /**
   * Out: as `npr_route` would return.
   */
  npr_status status;
  /**
   * Out, on failure: as `npr_last_error` would return.
   */
  uint32_t error_offset;
  /**
   * Out, on success.
   */
  struct npr_result result;
  /**
   * Not read.
   */
  uint64_t reserved[1];
} npr_job;

/**
 * A number with its indicators.
 */
typedef struct npr_number {
  /**
   * 0-9 and A-E, then F for ST if it has one. Empty when the parameter is absent.
   */
  char digits[NPR_DIGITS_SIZE];
  /**
   * The nature of address (Q.763 3.9): 3 is national, 4 international.
   */
  uint8_t noa;
  /**
   * The numbering plan: 1 is E.164, and so is 0.
   */
  uint8_t plan;
  /**
   * Zero.
   */
  uint8_t reserved[6];
} npr_number;

/**
 * The fields of an IAM that concern portability. Start from all zeros.
 */
typedef struct npr_fields {
  /**
   * The called party number.
   */
  struct npr_number called;
  /**
   * The called directory number; in ANSI ISUP, the ported-number generic address.
   */
  struct npr_number directory;
  /**
   * The network routing number.
   */
  struct npr_number routing;
  /**
   * The status of Q.769.1 Annex E; 0 if there is none. In ANSI ISUP, bit M is 2 or 3.
   */
  uint8_t npsi;
  /**
   * Zero.
   */
  uint8_t reserved[39];
} npr_fields;

/**
 * How grave a log line is.
 */
typedef uint32_t npr_level;

/**
 * Gets one line, which is valid until it returns. It is called on the library's thread or on one
 * that is opening, reloading or applying, one call at a time, and never while routing. It must
 * not call `npr_` functions, fork, or throw.
 */
typedef void (*npr_log_fn)(void *context, npr_level level, const char *line);

/**
 * One number of a batch.
 */
typedef struct npr_query {
  /**
   * In: the digits, which need no NUL.
   */
  const char *number;
  /**
   * In: how many there are.
   */
  size_t len;
  /**
   * Out, on success: the NRN; empty if the number is not ported.
   */
  char nrn[NPR_NRN_SIZE];
  /**
   * Out: as `npr_lookup` would return.
   */
  npr_status status;
  /**
   * Not read.
   */
  uint32_t reserved[3];
} npr_query;

/**
 * Totals since the engine was opened, and the state of its table.
 */
typedef struct npr_stats {
  /**
   * Messages routed, by action: `calls[NPR_FORWARD]` and so on.
   */
  uint64_t calls[16];
  /**
   * Calls for which the table was consulted.
   */
  uint64_t queries;
  /**
   * Queries that found an NRN.
   */
  uint64_t ported;
  /**
   * Calls not queried because they came with an NRN or with status 2 (Q.769.1 Annex E).
   */
  uint64_t skipped;
  /**
   * Messages that failed.
   */
  uint64_t errors;
  /**
   * Bare lookups.
   */
  uint64_t lookups;
  /**
   * Loads of a table or configuration after the first. Each process adds its own.
   */
  uint64_t reloads;
  /**
   * Loads that were refused, and failures to read changes.
   */
  uint64_t reload_failures;
  /**
   * The rows of the table.
   */
  uint64_t rows;
  /**
   * The batches applied to it since its build.
   */
  uint64_t version;
  /**
   * Changes in effect that are not yet folded into its image.
   */
  uint64_t pending;
  /**
   * Changes that wait for their time.
   */
  uint64_t scheduled;
  /**
   * When it was built, in milliseconds since 1970 UTC.
   */
  int64_t built_ms;
  /**
   * When it was last changed, likewise.
   */
  int64_t changed_ms;
  /**
   * Zero.
   */
  uint64_t reserved[19];
} npr_stats;

/**
 * What a change does.
 */
typedef uint32_t npr_change_kind;

/**
 * A change to one row of the table. Start from all zeros.
 */
typedef struct npr_change {
  /**
   * `NPR_CHANGE_PORT`, `NPR_CHANGE_DELETE` or `NPR_CHANGE_CANCEL`.
   */
  npr_change_kind kind;
  /**
   * A national significant number; with `*` at its end, a prefix.
   */
  const char *number;
  /**
   * The last number of a range; otherwise NULL or empty.
   */
  const char *to;
  /**
   * For a port: the NRN, or "-" for a number that is not ported although its block is.
   */
  const char *nrn;
  /**
   * When it takes effect, in milliseconds since 1970 UTC; 0 for at once.
   */
  int64_t valid_from_ms;
  /**
   * Zero.
   */
  uint64_t reserved[3];
} npr_change;

/**
 * Gets one scheduled change, which is valid until it returns. It may call `npr_apply`.
 */
typedef void (*npr_change_fn)(void *context, const struct npr_change *change);

/**
 * Success.
 */
#define NPR_OK 0

/**
 * A pointer is NULL that must not be.
 */
#define NPR_ERR_NULL 1

/**
 * An argument is not valid, or the output buffer overlaps the input.
 */
#define NPR_ERR_ARGUMENT 2

/**
 * The configuration was refused.
 */
#define NPR_ERR_CONFIG 3

/**
 * The table could not be read or written, or refused the changes.
 */
#define NPR_ERR_TABLE 4

/**
 * No profile has this name or id.
 */
#define NPR_ERR_PROFILE 5

/**
 * The input breaks the rules of its format.
 */
#define NPR_ERR_MALFORMED 6

/**
 * A directory number has more than 32 digits, or a routing number more than 15.
 */
#define NPR_ERR_NUMBER_TOO_LONG 7

/**
 * The result would exceed a limit of its format, such as the profile's `max_length`.
 */
#define NPR_ERR_DOES_NOT_FIT 8

/**
 * The output buffer is too short.
 */
#define NPR_ERR_SHORT_BUFFER 9

/**
 * The system had no memory or thread to give.
 */
#define NPR_ERR_RESOURCES 10

/**
 * A fault in the library was contained. Please report it.
 */
#define NPR_ERR_INTERNAL 11

/**
 * Send it on: towards `nrn` if there is one, else as the called number says.
 */
#define NPR_FORWARD 0

/**
 * The number is served here: complete the call to `dn`.
 */
#define NPR_DELIVER 1

/**
 * Send it back to the preceding exchange, and clear the call with `cause`.
 */
#define NPR_RELEASE 2

/**
 * Something was refused or lost, and needs a person.
 */
#define NPR_LOG_ERROR 1

/**
 * Something is wrong, but calls are routed rightly.
 */
#define NPR_LOG_WARNING 2

/**
 * A table or configuration was loaded.
 */
#define NPR_LOG_INFO 3

/**
 * Adds or replaces the row.
 */
#define NPR_CHANGE_PORT 0

/**
 * Removes the row, if there is one, so that a wider row shows again.
 */
#define NPR_CHANGE_DELETE 1

/**
 * Withdraws the row's scheduled change at `valid_from_ms`; all of them when that is 0.
 */
#define NPR_CHANGE_CANCEL 2

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * A short description of a status. Never NULL.
 */
const char *npr_strerror(npr_status status);

/**
 * The version of the library, such as "1.2.3".
 */
const char *npr_version(void);

/**
 * Opens a configuration file and the table that it names. Free the engine with `npr_close`.
 */
npr_status npr_open(const char *config_path, struct npr_engine **engine, char *why, size_t why_cap);

/**
 * `npr_open` with the configuration as TOML text. A relative `table` starts from the working
 * directory.
 */
npr_status npr_open_text(const char *config_text,
                         struct npr_engine **engine,
                         char *why,
                         size_t why_cap);

/**
 * Loads the configuration and the table again while calls flow. Calls that start after it
 * returns see the new ones; processes forked with this one follow by themselves. After an error
 * the old ones go on serving.
 */
npr_status npr_reload(struct npr_engine *engine, char *why, size_t why_cap);

/**
 * `npr_reload` with a new configuration as text, which later reloads also use. Forked processes
 * reload too, but each with the configuration that it has.
 */
npr_status npr_reload_text(struct npr_engine *engine,
                           const char *config_text,
                           char *why,
                           size_t why_cap);

/**
 * Frees an engine. Its table and its thread go with its last worker. NULL is ignored.
 */
void npr_close(struct npr_engine *engine);

/**
 * Finds the id of the profile `name`. It stays valid across reloads: one that would remove the
 * profile is refused. This takes a lock, so keep the id rather than asking for each call.
 */
npr_status npr_profile_id(const struct npr_engine *engine, const char *name, uint32_t *profile);

/**
 * Creates a worker: one for each thread that routes. Free it with `npr_worker_free`.
 */
npr_status npr_worker_new(struct npr_engine *engine, struct npr_worker **worker);

/**
 * Frees a worker. What it counted stays in the totals. NULL is ignored.
 */
void npr_worker_free(struct npr_worker *worker);

/**
 * Says what was wrong with the last input that this worker refused, and returns the offset of
 * the fault in it. After `NPR_ERR_SHORT_BUFFER` it returns the length needed. `NPR_ERR_NULL`,
 * `NPR_ERR_ARGUMENT` and successes leave it as it was; at first it is "" and 0.
 */
size_t npr_last_error(const struct npr_worker *worker, char *why, size_t why_cap);

/**
 * The name of an action, such as "forward". Never NULL.
 */
const char *npr_action_name(npr_action action);

/**
 * Routes one ISUP message, in the profile's variant and framing, and writes the message to send
 * to `out`, which must not overlap `msg`. Other messages than IAMs, and calls that are not ours
 * to decide, are copied as they are with `NPR_FORWARD`.
 */
npr_status npr_route(struct npr_worker *worker,
                     uint32_t profile,
                     const uint8_t *msg,
                     size_t len,
                     uint8_t *out,
                     size_t cap,
                     struct npr_result *result);

/**
 * Routes `count` messages against one version of the table. Their memory reads overlap, so 32 at
 * a time go several times faster than one by one. `NPR_OK` means that each job has its `status`.
 * For the reason of a failure in words, give that message to `npr_route`.
 */
npr_status npr_route_batch(struct npr_worker *worker,
                           uint32_t profile,
                           struct npr_job *jobs,
                           size_t count);

/**
 * Decides as `npr_route` does, for a host whose stack has decoded the IAM. `to_send` gets the
 * fields of the outgoing IAM, and may be the same struct as `received`.
 */
npr_status npr_route_fields(struct npr_worker *worker,
                            uint32_t profile,
                            const struct npr_fields *received,
                            struct npr_fields *to_send,
                            struct npr_result *result);

/**
 * Sends the log of all engines to `callback`; NULL, as at first, discards it. Once this returns,
 * the previous callback is not running and will not be called again.
 */
void npr_set_log(npr_log_fn callback, void *context);

/**
 * Looks up a national significant number of `len` digits, which need no NUL. `nrn` has room for
 * `NPR_NRN_SIZE` characters, and gets the NRN, or an empty string if the number is not ported.
 * Anything but digits gives `NPR_ERR_ARGUMENT`.
 */
npr_status npr_lookup(struct npr_worker *worker, const char *number, size_t len, char *nrn);

/**
 * Looks up `count` numbers in one version of the table, faster than one by one. `NPR_OK` means
 * that each query has its `status`.
 */
npr_status npr_lookup_batch(struct npr_worker *worker, struct npr_query *queries, size_t count);

/**
 * Sums the counters of all workers that there have been, in this process and those forked with it.
 */
npr_status npr_get_stats(const struct npr_engine *engine, struct npr_stats *stats);

/**
 * Writes the counters of each profile and the state of the table as Prometheus text, with a NUL.
 * `len` may be NULL; otherwise it gets the length of the text, even on `NPR_ERR_SHORT_BUFFER`.
 * `out` may be NULL if `cap` is 0. The text grows with its figures, so leave room to spare.
 */
npr_status npr_metrics(const struct npr_engine *engine, char *out, size_t cap, size_t *len);

/**
 * Applies a batch to the engine's table: all of it or none, and on disk when this returns. This
 * process's calls see it at once, and all other processes with the table open within 100 ms.
 * When pending changes have grown it also compacts the table, which takes as long as a build,
 * so do not call it on a routing thread.
 */
npr_status npr_apply(struct npr_engine *engine,
                     const struct npr_change *changes,
                     size_t count,
                     char *why,
                     size_t why_cap);

/**
 * Shows `callback` each change that waits for its time, earliest first.
 */
npr_status npr_list_scheduled(const struct npr_engine *engine,
                              npr_change_fn callback,
                              void *context);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* NPROUTE_H */
