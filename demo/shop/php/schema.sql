CREATE TABLE category (id INTEGER PRIMARY KEY, name TEXT NOT NULL, picture TEXT NOT NULL);

CREATE TABLE product (
    id INTEGER PRIMARY KEY,
    category_id INTEGER NOT NULL REFERENCES category,
    name TEXT NOT NULL
);
CREATE INDEX product_by_category ON product (category_id);

CREATE TABLE item (
    id INTEGER PRIMARY KEY,
    product_id INTEGER NOT NULL REFERENCES product,
    name TEXT NOT NULL,
    description TEXT NOT NULL,
    cents INTEGER NOT NULL
);
CREATE INDEX item_by_product ON item (product_id);

CREATE VIEW listing AS
SELECT item.*, product.name AS product, category_id, category.name AS category, picture
FROM item
JOIN product ON product.id = product_id
JOIN category ON category.id = category_id;

CREATE TABLE purchase (id INTEGER PRIMARY KEY, customer TEXT NOT NULL);

CREATE TABLE purchase_item (
    purchase_id INTEGER NOT NULL REFERENCES purchase,
    item_id INTEGER NOT NULL REFERENCES item
);
