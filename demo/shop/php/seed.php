<?php

/**
 * Usage: php seed.php DATABASE
 *
 * Makes the catalogue, the same each time: 5 categories of 40 products of 50 items.
 */

declare(strict_types=1);

namespace PetShop;

require __DIR__ . '/src/autoload.php';

const SEED = 1;
const ITEMS_PER_PRODUCT = 50;
const AGES = ['Baby', 'Young', 'Adult', 'Senior'];
const CATEGORIES = [
    ['name' => 'Dogs', 'picture' => '🐕', 'dollars' => 300, 'breeds' => [
        'Labrador', 'Beagle', 'Poodle', 'Dachshund', 'Border Collie',
        'Corgi', 'Dalmatian', 'Greyhound', 'Husky', 'Bulldog',
    ]],
    ['name' => 'Cats', 'picture' => '🐈', 'dollars' => 150, 'breeds' => [
        'Siamese', 'Maine Coon', 'Persian', 'Ragdoll', 'Bengal',
        'Manx', 'Burmese', 'Abyssinian', 'Russian Blue', 'Sphynx',
    ]],
    ['name' => 'Fish', 'picture' => '🐠', 'dollars' => 5, 'breeds' => [
        'Goldfish', 'Angelfish', 'Guppy', 'Koi', 'Neon Tetra',
        'Betta', 'Clownfish', 'Discus', 'Molly', 'Zebra Danio',
    ]],
    ['name' => 'Birds', 'picture' => '🦜', 'dollars' => 40, 'breeds' => [
        'Budgerigar', 'Canary', 'Cockatiel', 'Lovebird', 'Zebra Finch',
        'Amazon Parrot', 'Conure', 'Diamond Dove', 'Macaw', 'Parrotlet',
    ]],
    ['name' => 'Reptiles', 'picture' => '🦎', 'dollars' => 60, 'breeds' => [
        'Leopard Gecko', 'Bearded Dragon', 'Corn Snake', 'Iguana', 'Tortoise',
        'Chameleon', 'Ball Python', 'Skink', 'Anole', 'Box Turtle',
    ]],
];
const NAMES = [
    'Acorn', 'Biscuit', 'Bramble', 'Button', 'Clover', 'Cocoa', 'Comet', 'Fig', 'Ginger', 'Juniper',
    'Mango', 'Maple', 'Marble', 'Mocha', 'Noodle', 'Nutmeg', 'Olive', 'Peanut', 'Pebble', 'Pepper',
    'Pickle', 'Pumpkin', 'Saffron', 'Sprout', 'Toffee', 'Truffle', 'Waffle', 'Willow', 'Ziggy',
];
const TEMPERS = ['Calm', 'Curious', 'Playful', 'Shy', 'Bold', 'Gentle', 'Lively', 'Friendly'];
const HABITS = [
    'always first at feeding time', 'fond of a sunny corner', 'happiest in company',
    'most active at dusk', 'quick to settle in', 'a keen explorer', 'an early riser',
];

/** @param non-empty-list<string> $choices */
function pick(array $choices): string
{
    return $choices[mt_rand(0, count($choices) - 1)];
}

function addProduct(Database $database, int $categoryId, string $name, int $lowestDollars): void
{
    $productId = $database->insert('product', ['category_id' => $categoryId, 'name' => $name]);
    for ($count = 0; $count < ITEMS_PER_PRODUCT; $count++) {
        $database->insert('item', [
            'product_id' => $productId,
            'name' => pick(NAMES),
            'description' => pick(TEMPERS) . ', and ' . pick(HABITS) . '.',
            'cents' => 100 * mt_rand($lowestDollars, 4 * $lowestDollars),
        ]);
    }
}

/** @param list<string> $breeds */
function addCategory(
    Database $database,
    string $name,
    string $picture,
    int $dollars,
    array $breeds,
): void {
    $categoryId = $database->insert('category', ['name' => $name, 'picture' => $picture]);
    foreach ($breeds as $breed) {
        foreach (AGES as $age) {
            addProduct($database, $categoryId, "$age $breed", $dollars);
        }
    }
}

mt_srand(SEED);
$database = new Database($argv[1]);
$database->execute(file_get_contents(__DIR__ . '/schema.sql'));
$database->execute('BEGIN');
foreach (CATEGORIES as $category) {
    addCategory($database, ...$category);
}
$database->execute('COMMIT');
