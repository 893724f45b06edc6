// Solve a problem file with Java 11 or later, printing the result's JSON for the library of your choice to read.
// Usage: java Solve.java PROBLEM.json

import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;

public class Solve {
    public static void main(String[] arguments) throws Exception {
        var url = System.getenv().getOrDefault("GRG_URL", "http://127.0.0.1:8000");
        var request = HttpRequest.newBuilder(URI.create(url + "/v1/solve"))
                .header("Content-Type", "application/json")
                .POST(HttpRequest.BodyPublishers.ofFile(Path.of(arguments[0])));
        var key = System.getenv("GRG_API_KEY");
        if (key != null) {
            request.header("Authorization", "Bearer " + key);
        }

        var response = HttpClient.newHttpClient().send(request.build(), HttpResponse.BodyHandlers.ofString());
        if (response.statusCode() != 200) {
            System.err.println("HTTP " + response.statusCode() + ": " + response.body());
            System.exit(1);
        }
        System.out.println(response.body());
    }
}
