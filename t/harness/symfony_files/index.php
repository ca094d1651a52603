<?php

/** A journal whose articles are shared, and have the news and a greeting as ESI fragments. */

declare(strict_types=1);

use Symfony\Bundle\FrameworkBundle\FrameworkBundle;
use Symfony\Bundle\FrameworkBundle\Kernel\MicroKernelTrait;
use Symfony\Bundle\TwigBundle\TwigBundle;
use Symfony\Component\DependencyInjection\Loader\Configurator\ContainerConfigurator;
use Symfony\Component\HttpFoundation\JsonResponse;
use Symfony\Component\HttpFoundation\RedirectResponse;
use Symfony\Component\HttpFoundation\Request;
use Symfony\Component\HttpFoundation\Response;
use Symfony\Component\HttpKernel\Kernel;
use Symfony\Component\Routing\Loader\Configurator\RoutingConfigurator;
use Twig\Environment;

require 'Composer/InstalledVersions.php';
require 'Symfony/Bundle/FrameworkBundle/autoload.php';
require 'Symfony/Bundle/TwigBundle/autoload.php';

final class Journal extends Kernel
{
    use MicroKernelTrait;

    private const SHARED_FOR_S = 600;

    public function registerBundles(): iterable
    {
        return [new FrameworkBundle(), new TwigBundle()];
    }

    public function getProjectDir(): string
    {
        return __DIR__;
    }

    public function article(int $number, Environment $twig): Response
    {
        $page = new Response($twig->render('article.html.twig', ['number' => $number]));
        return $page->setSharedMaxAge(self::SHARED_FOR_S);
    }

    public function articles(): Response
    {
        return (new JsonResponse(['articles' => 5]))->setSharedMaxAge(self::SHARED_FOR_S);
    }

    /** Reading the session makes Symfony call the whole page private. */
    public function greeting(Request $request): Response
    {
        $name = $request->hasPreviousSession() ? $request->getSession()->get('name') : null;
        return new Response($name === null ? 'Log in' : 'Hello ' . htmlspecialchars($name));
    }

    public function news(string $topic): Response
    {
        $news = new Response('No news of ' . htmlspecialchars($topic));
        return $news->setSharedMaxAge(self::SHARED_FOR_S);
    }

    /** It has Symfony's default headers. */
    public function imprint(): Response
    {
        return new Response('The same for everyone.');
    }

    public function logIn(Request $request): Response
    {
        $request->getSession()->set('name', $request->request->get('name'));
        return new RedirectResponse('/greeting');
    }

    public function logOut(Request $request): Response
    {
        $request->getSession()->invalidate();
        return new RedirectResponse('/greeting');
    }

    protected function configureContainer(ContainerConfigurator $container): void
    {
        $container->extension('framework', [
            'secret' => 'for tests',
            'esi' => true,
            'fragments' => true,
            'router' => ['utf8' => true],
            'session' => [
                'handler_id' => null,
                'storage_factory_id' => 'session.storage.factory.native',
            ],
        ]);
    }

    protected function configureRoutes(RoutingConfigurator $routes): void
    {
        $paths = ['article' => '/articles/{number<\d+>}', 'articles' => '/api/articles',
            'greeting' => '/greeting', 'imprint' => '/imprint', 'logIn' => '/login',
            'logOut' => '/logout'];
        foreach ($paths as $method => $path) {
            $routes->add($method, $path)->controller("kernel::$method");
        }
    }
}

if (isset($_SERVER['JOURNAL_LOG'])) {
    file_put_contents($_SERVER['JOURNAL_LOG'], "{$_SERVER['REQUEST_URI']}\n", FILE_APPEND);
}
$kernel = new Journal('prod', false);
$request = Request::createFromGlobals();
$response = $kernel->handle($request);
$response->send();
$kernel->terminate($request, $response);
