#include "warm/outcomes.h"

#define OWN(outcome, word, advice) \
    [SC_WARM_##outcome - SC_REASON_END] = {(word), SC_KIND_PASSING, (advice)}

const sc_reason_info *sc_warm_reason(sc_warm_outcome outcome)
{
    static const sc_reason_info own[SC_WARM_OUTCOMES - SC_REASON_END] = {
        OWN(FAILED, "failed",
            "Look in the error log: the application failed, or took over a minute."),
        OWN(NO_ROOM, "no-room",
            "Raise SeqCacheSize: the page would push out one that visitors have asked for."),
        OWN(UNREAD, "unread", "None: nobody has read the page since it was last warmed."),
        OWN(OFF, "off",
            "Set SeqCache On for the URL, and SeqCacheWarm On to have it warmed unasked."),
        OWN(OTHER_HOST, "other-host",
            "Ask under the URL's own host name and port: a run covers one host."),
        OWN(OTHER_SCHEME, "other-scheme",
            "Ask under the URL's own scheme. Behind a TLS proxy, set SeqCacheWarm On and open a "
            "page in a browser first."),
        OWN(BAD_URL, "bad-url",
            "Give a path that begins with a slash, or a whole HTTP URL, within 8K."),
        OWN(ACTION, "action", "None: the URL looks like one with effects, such as a logout."),
    };
    /* A warmed page is refused so only if it may show what a proxy has forwarded. */
    static const sc_reason_info forwarded = {"other-page", SC_KIND_PASSING,
                                             "Name the proxy in front to mod_remoteip, or set its "
                                             "X-Forwarded headers with RequestHeader."};
    if (outcome == SC_REASON_OTHER_PAGE) {
        return &forwarded;
    }
    return outcome < SC_REASON_END ? &sc_reasons[outcome] : &own[outcome - SC_REASON_END];
}
