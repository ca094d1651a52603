"""A day in a real shop: WooCommerce behind this module, Varnish and nginx."""
