"""Every policy, with each of its options."""

ONLINE_BASELINES = ("lru-min", "lfu-min")
BASELINES_WITH_FORESIGHT = ("oracle", "static")

POLICIES = (
    "seq", "seq:sequences=off",
    *(name + option for name in ("lru", "lfu", "size", "gdsf")
      for option in ("", ":predict=session", ":predict=scache:depth=1", ":predict=markov:depth=3")),
    "kp-lru", "kp-lru:k=1", "kp-gdsf", "kp-gdsf:k=3",
    "rar",
    "gdsf-w", "gdsf-w:method=ngram:p=1:q=1", "gdsf-w:method=visits", "gdsf-w:method=category",
    "gdsf-w:adapt=on",
)
