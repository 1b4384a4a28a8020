CREATE TABLE customers (id bigint PRIMARY KEY, tier text, credit_limit numeric(12, 2));
INSERT INTO customers VALUES (1, 'gold', 5000), (2, 'basic', 250);
