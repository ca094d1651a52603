vcl 4.1;

backend httpd { .host = "127.0.0.1"; .port = "@PORT@"; }

sub vcl_recv {
    if (req.method == "PURGE") {
        if (client.ip != "127.0.0.1") {
            return (synth(403));
        }
        ban("obj.http.Surrogate-Key ~ (^|\s)("
            + regsuball(req.http.Surrogate-Key, " ", "|") + ")(\s|$)");
        return (synth(200));
    }
    if (req.method != "GET" && req.method != "HEAD"
        || req.http.Authorization
        || req.url ~ "^/(wp-admin/|wp-login\.php|cart/|checkout/|my-account/|wp-json/wc/)"
        || req.url ~ "[?&](add-to-cart|wc-ajax|wc-api|preview)="
        || req.http.Cookie ~ "wordpress_logged_in_|wp-postpass_|comment_author_"
        || req.http.Cookie ~ "wp_woocommerce_session_|woocommerce_(items_in_cart|cart_hash)") {
        return (pass);
    }
    unset req.http.Cookie;
    set req.url = regsuball(req.url, "(?<=[?&])(utm_[a-z]+|gclid|fbclid|msclkid)=[^&]*&?", "");
    set req.url = regsub(req.url, "[?&]$", "");
    return (hash);
}

sub vcl_backend_response {
    set beresp.ttl = @LIFETIME@s;
    set beresp.grace = @GRACE@s;
}

sub vcl_deliver {
    unset resp.http.Surrogate-Key;
}
