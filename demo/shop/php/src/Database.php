<?php

declare(strict_types=1);

namespace PetShop;

final class Database
{
    private readonly \PDO $connection;

    public function __construct(string $path)
    {
        $this->connection = new \PDO("sqlite:$path");
        // The data lives only as long as the demo, so it need not survive a power cut.
        $this->connection->exec('PRAGMA synchronous = OFF');
    }

    /** @return list<array<string, int|string>> */
    public function rows(string $sql, int|string ...$values): array
    {
        $statement = $this->connection->prepare($sql);
        $statement->execute($values);
        return $statement->fetchAll(\PDO::FETCH_ASSOC);
    }

    /**
     * @return array<string, int|string>
     * @throws NotFound
     */
    public function row(string $sql, int|string ...$values): array
    {
        return $this->rows($sql, ...$values)[0] ?? throw new NotFound();
    }

    /**
     * @param array<string, int|string> $row
     * @return int the new row's id
     */
    public function insert(string $table, array $row): int
    {
        $columns = implode(', ', array_keys($row));
        $marks = implode(', ', array_fill(0, count($row), '?'));
        $this->rows("INSERT INTO $table ($columns) VALUES ($marks)", ...array_values($row));
        return (int) $this->connection->lastInsertId();
    }

    public function execute(string $script): void
    {
        $this->connection->exec($script);
    }
}
