<%-- Greets a visitor who has a session, starts none, and says nothing to caches. --%>
<%@ page session="false" %>
<% HttpSession current = request.getSession(false); %>
<h1>Welcome, <%= current == null ? "guest" : current.getAttribute("user") %></h1>
<% for (int id = 1; id <= 20; id++) { %>
<a href="<%= response.encodeURL("item.jsp?id=" + id) %>">Item <%= id %></a>
<% } %>
<a href="<%= response.encodeURL("account.jsp") %>">Account</a>
